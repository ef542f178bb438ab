"""Made-up folders in the layouts that statistics offices publish, each of the same 155,181 people."""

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
