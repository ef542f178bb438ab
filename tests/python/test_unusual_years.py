"""Shocks and flaws of any size, year and sign are named and left out, and sound tables raise nothing."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cohorte.base.errors import InputError
from cohorte.demography.outliers import departures
from cohorte.register.shocks import COMPONENT_OF
from districts import BASE_YEAR, FIRST_YEAR, Districts
from support import CASES, copy_of, study

LAST = BASE_YEAR - 1
widths = pytest.mark.parametrize("width", [1, 5])


def found_in(values):
    least = np.full(len(values), 4.0)
    return [(one.position, one.lasted) for one in departures(np.array(values, float), least, least)]


def warned(found):
    return [warning[:3] for warning in found.warnings]


def left_out(found):
    return set(found.unusual_years.filter("is_left_out").select("component", "area", "year").rows())


@given(
    st.integers(0, 99), st.integers(5, 20), st.integers(0, 19), st.floats(8, 500), st.sampled_from([1, -1])
)
def test_one_far_year_is_found_wherever_it_is(seed, years, at, size, sign):
    values = np.random.default_rng(seed).uniform(-0.4, 0.4, years) + 0.1 * np.arange(years)
    assert found_in(values) == []
    values[at := min(at, years - 1)] += sign * size
    assert found_in(values) == [(at, 0)]


def test_three_years_can_show_which_is_odd_and_two_only_that_they_differ():
    assert (found_in([0, 0.2, 9]), found_in([9, 0.2, 0])) == ([(2, 0)], [(0, 0)])
    assert (found_in([0, 9]), found_in([0, 13]), found_in([13])) == ([], [(1, 1)], [])


def test_less_is_needed_of_a_departure_that_lasts():
    assert (found_in([0, 2] * 5 + [11]), found_in([0, 2] * 5 + [11, 12, 11])) == ([], [(10, 3)])
    assert found_in([0, 2] * 5 + [11, 26, 11]) == [(10, 3), (11, 0)]


def test_a_series_may_open_with_two_odd_years():
    assert found_in([20, 30, 0, 0.1, 0, 0.2]) == [(0, 0), (1, 0)]


@pytest.mark.parametrize(
    ("last", "expected"),
    [
        ([20, 20, 20], [(8, 3)]),
        ([3, 6, 9, 12, 15], []),
        ([10, 20, 30], [(8, 3)]),
        ([10, 10, 40], [(8, 3), (10, 0)]),
        ([-20, 20, -60], [(8, 0), (9, 0), (10, 0)]),
        ([20, 22], [(8, 2)]),
        ([90, 8], [(8, 0), (9, 0)]),
        ([20, 20, 0], [(8, 0), (9, 0)]),
        ([-20, 20, 0], [(8, 0), (9, 0)]),
        ([20, 20, 20, 20, 23, 29], [(8, 6), (13, 0)]),  # The turn has ended, and its allowance with it.
    ],
)
def test_a_turn_is_told_from_a_shock(last, expected):
    assert found_in([0] * 8 + last) == expected


@widths
@pytest.mark.parametrize("seed", range(3))
def test_sound_districts_of_any_size_raise_nothing(seed, width, tmp_path):
    sizes = {"A": 800, "B": 5000, "C": 40_000, "D": 2_000_000}
    found = study(Districts(sizes, seed=seed).write(tmp_path, width))
    assert (found.warnings, left_out(found)) == ([], set())


@widths
@pytest.mark.parametrize(
    ("year", "size"), [(LAST, 0.007), (LAST, -0.04), (LAST - 1, 0.05), (LAST - 3, -0.01)]
)
def test_a_wave_is_named_and_left_out(year, size, width, tmp_path):
    found = study(Districts(waves={(area, year): size for area in "AB"}).write(tmp_path, width))
    assert warned(found) == [("unusual year", "X", year)]
    assert ("arrivals" if size > 0 else "departures") in found.warnings[0].message
    assert found.windows["immigration_years"] == [
        each for each in range(LAST - 10, BASE_YEAR) if each != year
    ]


@pytest.mark.parametrize(("year", "factor"), [(BASE_YEAR, 1.03), (BASE_YEAR, 0.99), (BASE_YEAR - 2, 1.06)])
def test_a_new_census_is_not_called_a_wave(year, factor, tmp_path):
    country = Districts({"A": 2e6}).scale("population", factor, range(FIRST_YEAR, year))
    (warning,) = study(country.write(tmp_path, 5)).warnings
    assert warning.year == year - 1 and f"stock of {year} may rest on a new census" in warning.message


@pytest.mark.parametrize(("size", "areas"), [(-0.1, "AX"), (0.3, "AX"), (-0.1, "A")])
def test_a_districts_shock_is_the_nations_only_if_it_moves_it(size, areas, tmp_path):
    country = Districts({"A": 20_000, "B": 6e5 if "X" in areas else 1e7}, {("A", LAST): size})
    found = study(country.write(tmp_path))
    assert warned(found) == [("unusual year", "A", LAST)]
    assert left_out(found) == {("migration", area, LAST) for area in areas}
    assert LAST not in found.windows["emigration_years"]


@widths
@pytest.mark.parametrize(("measure", "component"), [("births", "fertility"), ("deaths", "mortality")])
@pytest.mark.parametrize(
    ("factor", "year", "area"), [(0.75, LAST, None), (0.5, LAST - 1, "A"), (2, LAST, None)]
)
def test_a_year_of_too_few_or_too_many_events(measure, component, factor, year, area, width, tmp_path):
    found = study(Districts().scale(measure, factor, [year], area).write(tmp_path, width))
    assert [each[1:3] for each in found.warnings if measure in each.message] == [(area or "X", year)]
    assert (component, area or "X", year) in left_out(found)
    assert year not in found.windows[f"{component}_trend_years"]


@widths
@pytest.mark.parametrize("measure", ["births", "deaths"])
def test_missing_events_become_neither_migrants_nor_the_nations_level(measure, width, tmp_path):
    found = study(Districts({"A": 2e5, "B": 8e5}).scale(measure, 0.6, [LAST], "A").write(tmp_path, width))
    assert {("migration", "A", LAST), (COMPONENT_OF[measure], "X", LAST)} <= left_out(found)


def test_a_late_flaw_is_left_out_before_larger_early_ones(tmp_path):
    country = Districts({"A": 3e4, "B": 2e5, "C": 2e5, "D": 1e7})
    for area, year in (("A", LAST), ("B", LAST - 7), ("C", LAST - 5)):
        country.scale("births", 0.55, [year], area)
    assert LAST not in study(country.write(tmp_path, 5)).windows["fertility_base_years"]


def test_each_year_of_a_flaw_that_lasts_is_named(tmp_path):
    years = [LAST - 2, LAST - 1, LAST]
    found = study(Districts({"A": 1e6}).scale("deaths", 0.7, years).write(tmp_path))
    assert {("mortality", "X", year) for year in years} <= left_out(found)


@pytest.mark.parametrize("years", [[FIRST_YEAR + 2], [LAST - 1, LAST], [LAST - 2, LAST - 1, LAST]])
@pytest.mark.parametrize("others", [4e5, 2e7])
def test_a_districts_crisis_of_up_to_three_years_is_no_trend(years, others, tmp_path):
    country = Districts({"A": 3e4, "B": others}).scale("deaths", 3, years, "A")
    country.forget_before(FIRST_YEAR + 2)
    found = study(country.write(tmp_path, 5))
    assert set(years).isdisjoint(found.windows["mortality_trend_years"])
    assert {("mortality", "A", year) for year in years} <= left_out(found)


def test_a_step_in_births_is_named_although_it_is_kept(tmp_path):
    years = [LAST - 2, LAST - 1, LAST]
    found = study(Districts({"A": 1e5, "B": 4e6}).scale("births", 0.7, years, "A").write(tmp_path, 5))
    steps = [each for each in found.warnings if "has lasted 3 years" in each.message]
    assert [each[1:3] for each in steps] == [("A", year) for year in years]


def test_a_wave_is_named_with_two_years_of_history(tmp_path):
    country = Districts({"A": 1e6}, {("A", LAST): 0.025})
    country.forget_before(LAST - 1)
    (warning,) = study(country.write(tmp_path, 5)).warnings
    assert warning.year == LAST and "two years cannot show which is usual" in warning.message


@pytest.mark.parametrize("sizes", [(-0.15, -0.09), (-0.15, -0.05), (0.1, 0.1), (-0.03, -0.03)])
def test_a_warning_says_what_becomes_of_its_year(sizes, tmp_path):
    waves = {("A", year): size for year, size in zip((LAST - 1, LAST), sizes, strict=True)}
    found = study(Districts({"A": 3e4, "B": 5e5}, waves).write(tmp_path, 5))
    said = {each.year: f"leaves {each.year} out" in each.message for each in found.warnings}
    assert said == {year: year in {key[2] for key in left_out(found)} for year in (LAST - 1, LAST)}
    assert said[LAST] == (sizes[1] / sizes[0] < 0.5)


def test_missing_deaths_are_not_also_called_a_wave(tmp_path):
    found = study(Districts({"A": 1e6}).scale("deaths", 0.6, [LAST - 1, LAST]).write(tmp_path, 5))
    assert warned(found) == [("missing deaths", "X", year) for year in (LAST - 1, LAST)]


def test_a_regions_shock_that_is_kept_is_known_as_its_own(tmp_path):
    country = Districts({"A": 3e4, "B": 4e5}, {("A", LAST - 1): -0.1, ("A", LAST): -0.1})
    shocks = study(country.write(tmp_path, 5)).unusual_years.drop_nulls("regional_rate")
    assert shocks["regional_rate"].to_list() == pytest.approx([-0.007, -0.0063], rel=0.1)


def test_a_small_places_births_show_swapped_sexes_over_the_years(tmp_path):
    (warning,) = study(Districts({"A": 2e5}).swap_sexes("births").write(tmp_path, 5)).warnings
    assert "births of 2012-2023" in warning.message and "swapped" in warning.message


@widths
@pytest.mark.parametrize("measure", ["births", "deaths"])
@pytest.mark.parametrize(("factor", "area"), [(0.55, None), (0.7, None), (0.55, "A"), (2, "A")])
def test_registration_that_is_always_incomplete(measure, factor, area, width, tmp_path):
    found = study(Districts().scale(measure, factor, area=area).write(tmp_path, width))
    assert warned(found) == [(f"missing {measure}", area or "X", LAST)]
    assert ("incomplete" in found.warnings[0].message) == (factor < 1)


@pytest.mark.parametrize("measure", ["population", "deaths"])
@pytest.mark.parametrize("area", [None, "A"])
def test_swapped_sexes_are_blamed_on_their_table(measure, area, tmp_path):
    found = study(Districts({"A": 4e5, "B": 4e6}).swap_sexes(measure, area).write(tmp_path, 5))
    (warning,) = (each for each in found.warnings if each.topic == "sex ratio")
    assert (
        warning.area == (area or "X") and f"{measure}.csv" in warning.message and "swapped" in warning.message
    )


@pytest.mark.parametrize(
    ("measure", "year", "area"),
    [
        ("population", BASE_YEAR, None),
        ("population", LAST - 1, "A"),
        ("births", LAST, None),
        ("deaths", LAST, "A"),
    ],
)
def test_a_copied_year(measure, year, area, tmp_path):
    found = study(Districts().copy_year(measure, year, area).write(tmp_path, 5))
    (warning,) = found.warnings
    assert warning[:2] == ("copied year", area or "X") and f"in {year} as in {year - 1}" in warning.message


@pytest.mark.parametrize("header", ["setting,value", "value,applies_to,setting,edition"])
@pytest.mark.parametrize("edition", ["auto", "held"])
def test_the_row_in_a_warning_does_the_opposite_and_ends_the_warning(edition, header, tmp_path):
    first = header.replace("setting", "trajectories").replace("value", "0")
    settings = f"{header}\n{re.sub('applies_to|edition', '', first)}\n"
    before = study(copy_of(CASES / "refugee_wave", tmp_path, settings=settings), edition)
    row = re.search("`(.*?)`", before.warnings[0].message)[1]
    after = study(copy_of(CASES / "refugee_wave", tmp_path, settings=f"{settings}{row}\n"), edition)
    is_used = [LAST in each.windows["immigration_years"] for each in (before, after)]
    assert (is_used, after.warnings) == ([edition == "held", edition == "auto"], [])


def test_rows_of_years_add_up_and_may_not_contradict(tmp_path):
    rows = "setting,applies_to,value\nleft_out_years,,2020\nleft_out_years,,2021\nkept_years,fertility,2021\n"
    found = study(copy_of(CASES / "refugee_wave", tmp_path, settings=rows))
    assert found.windows["fertility_base_years"] == [2021, 2022, 2023]
    assert found.windows["life_expectancy_years"][-3:] == [2019, 2022, 2023]
    for row, message in (
        ("kept_years,,2021", "2021 is both"),
        ("left_out_years,,2032", "2032.*2012-2023"),
        ("left_out_years,,1923", "1923.*2012-2023"),
        ("left_out_years,,2015 2019-2017", "cannot be"),
        ("left_out_years,mortality,2012-2023", "no year of mortality"),
        ("left_out_years,births,2015", "fertility, mortality, migration"),
    ):
        with pytest.raises(InputError, match=rf"settings\.csv.*{message}"):
            study(copy_of(CASES / "refugee_wave", tmp_path, settings=f"{rows}{row}\n"))


@pytest.mark.parametrize(
    ("case", "topic", "words"),
    [
        ("census_rebasing", "unusual year", "in 2023"),
        ("deaths_half_registered", "missing deaths", "Life expectancy would then be too high"),
        ("last_stock_copied", "copied year", "set base_year to 2023"),
        ("provisional_last_year", "missing births", "7,683 births in 2023"),
        ("refugee_wave", "unusual year", "in 2023"),
        ("sexes_swapped", "sex ratio", "population.csv"),
        ("suppressed_deaths", "reading", "653 suppressed values, 231 of them in Cedar"),
    ],
)
def test_the_cases_warn(case, topic, words):
    first = study(CASES / case).warnings[0]
    assert first.topic == topic and words in first.message


def test_qatars_men_are_taken_for_migrants(data):
    (warning,) = (
        each for each in study(data / "world/countries/qatar").warnings if each.topic == "sex ratio"
    )
    assert "migrants" in warning.message and "swapped" not in warning.message


@pytest.mark.parametrize(
    ("folder", "expected"),
    [
        ("spain/complete", []),
        ("countries/australia", []),
        ("countries/norway", []),
        ("countries/new_zealand", [2011]),  # Canterbury's earthquake.
    ],
)
def test_real_registers_raise_only_real_shocks(folder, expected, data):
    assert [warning.year for warning in study(data / folder).warnings] == expected
