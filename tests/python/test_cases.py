"""Made-up folders in the layouts that statistics offices publish."""

import json

import pytest

from cohorte.base.errors import InputError
from support import CASES, checked, run, study

SAME_PEOPLE = """age_lower_bounds blank_repeated_labels cp1252_en_dash dash_is_zero fiscal_years german_labels
    hmd_spaces hmd_territory_years in_thousands json_stat median_age_row mid_year_dates net_migration_only
    one_file_per_sex overlapping_ages pxweb_joined_header sdmx_csv_labels semicolons_in_notes
        value_column_n"""


@pytest.mark.parametrize("case", SAME_PEOPLE.split())
def test_every_layout_gives_the_same_people_and_events(case):
    found = study(CASES / case)
    cube = found.register.cube
    for year in (2021, 2022, 2023):
        assert cube("population", year).sum(axis=(0, 2, 3)) == pytest.approx([79_274, 75_907])
        assert cube("population", year).sum(axis=(0, 1, 2))[:80].min() > 500
    assert (cube("births", 2021).sum(), cube("deaths", 2021).sum()) == pytest.approx((2000, 2070))
    assert found.day == ((7, 1) if case == "mid_year_dates" else (1, 1))
    assert found.warnings == []


def test_ages_across_with_a_code_and_a_name():
    assert checked(CASES / "ages_across_code_name").totals["population"] == {"2023-01-01": 310_362}


def test_a_population_with_no_children_is_refused():
    with pytest.raises(InputError, match=r"population\.csv.*nobody aged 0-14"):
        study(CASES / "adults_only")


def test_net_migration_is_a_table():
    cube = study(CASES / "net_migration_only").register.cube
    nets = [(cube("immigration", year) - cube("emigration", year)).sum() for year in (2021, 2022)]
    assert nets == pytest.approx([-150, 220])


@pytest.mark.parametrize(
    ("case", "people", "net"), [("two_censuses", 155_181, 70), ("census_route", 155_281, 74)]
)
def test_two_censuses_imply_the_years_between_and_their_migration(case, people, net):
    register = study(CASES / case).register
    assert [register.cube("population", year).sum() for year in (2010, 2020)] == pytest.approx([people] * 2)
    for year in (2015, register.base_year - 1):
        balance = (register.cube("immigration", year) - register.cube("emigration", year)).sum()
        assert balance == pytest.approx(net, abs=0.01)


def test_check_gives_json():
    done = run("check", CASES / "age_heaping", "--format", "json")
    found = json.loads(done.stdout)
    assert done.returncode == 0 and found["problems"] == []
    assert found["population"]["2023-01-01"] == pytest.approx(155_440)
    assert "Whipple's index is 220" in found["warnings"][0]


ORVANIA = """code_name_under_merged_header coded_columns_one_picked day_only_in_px_note
    dimension_name_over_labels footer_beside_the_table merged_sex_short_header_rows month_column_unnamed
    month_unknown opening_and_closing_stock section_rows_with_totals series_with_metadata_rows
    sex_over_second_split sex_year_day_in_one_header spreadsheet_xml_as_xls stacked_blocks
    sum_swallows_other_columns total_known_by_arithmetic years_under_merged_sex_footnote"""


@pytest.mark.parametrize("case", ORVANIA.split())
def test_every_structure_gives_the_same_people_by_sex_and_age(case):
    found = checked(CASES / case)
    assert found.problems == []
    assert list(found.totals["population"].items())[-1] == ("2023-01-01", pytest.approx(193_128))
    assert (found.totals["births"]["2022"], found.totals["deaths"]["2022"]) == pytest.approx((2536, 2162))
    assert found.by_sex_and_age["population"]["2023-01-01"] == {
        "female": {"0-14": 18_408, "15-64": 59_720, "65+": 19_118},
        "male": {"0-14": 18_960, "15-64": 60_813, "65+": 16_109},
    }
    assert all(list(ages) == ["all"] for ages in found.by_sex_and_age["births"]["2022"].values())


@pytest.mark.parametrize(
    ("case", "date", "people"),
    [
        ("ine_scale_thousands", "2022-01-01", 609_000),
        ("json_stat_reference_period", "2024-01-01", 1206),
        ("px_keywords_by_content", "2024-01-01", 1_206_000),
        ("sdmx_deleted_rows", "2022-01-01", 606),
        ("sdmx_multiplier_blank", "2023-01-01", 606_000),
        ("sdmx_multiplier_mixed", "2023-01-01", 606_000),
    ],
)
def test_a_format_is_read_by_its_specification_and_has_totals_beside_missing_tables(case, date, people):
    found = checked(CASES / case)
    assert list(found.totals["population"].items())[-1] == (date, people)
    lacks_events = len(found.totals["population"]) < 2  # With two dates, they are estimated.
    assert [problem[:13] for problem in found.problems] == ["Missing table"] * 2 * lacks_events


def test_a_guessed_encoding_is_named():
    found = study(CASES / "shift_jis_names")
    assert found.folder.areas.by_code[found.folder.areas.root].name == "青葉県"
    assert "guessed to be cp932" in found.warnings[0].message


def test_two_labels_of_one_area_are_added():
    found = study(CASES / "merged_municipality")
    birch = found.folder.areas.leaves.index("Birch")
    assert found.register.cube("population", 2020)[birch].sum() == pytest.approx(14_378)
