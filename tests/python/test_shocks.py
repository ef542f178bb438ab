"""Forecasts from a shock, a peak or suppressed counts, against the truth of simulated populations."""

import polars as pl
import pytest

import districts
from cohorte.base.errors import InputError
from districts import BASE_YEAR
from support import indicator, study


def people(results, area, year, ages=range(101)):
    return results.mart("population", scenario="central", area=area, year=year, age=list(ages))[
        "population"
    ].sum()


@pytest.mark.parametrize(
    ("build", "area", "year", "ages", "truth", "within"),
    [
        ("refugee_wave", "VL", 2039, range(101), 1_119_539, 0.05),
        ("disaster_next_door", "Alder", 2039, range(101), 433_323, 0.04),
        ("university_town", "Campus", 2029, range(18, 24), 13_967, 0.08),
        ("university_town", "Campus", 2029, range(5, 18), 4182, 0.08),
    ],
)
def test_the_truth_is_near(results, area, year, ages, truth, within):
    assert people(results, area, year, ages) == pytest.approx(truth, rel=within)


def test_a_year_that_is_left_out_stays_in_the_observed_figures(refugee_wave):
    assert indicator(refugee_wave, "immigration", "VL", "observed")[2023] > 39_000


def test_suppressed_deaths_give_the_shared_life_expectancy(suppressed_deaths):
    lives = suppressed_deaths.mart("indicators", indicator="life_expectancy_at_birth", sex="female")
    assert lives.filter(area="Cedar", year=2024, scenario="central")["value"].item() == pytest.approx(
        85, rel=0.04
    )
    assert lives.filter(scenario="observed")["value"].is_between(78, 92).all()
    assert indicator(suppressed_deaths, "deaths", "VL", "observed")[2018] == pytest.approx(791, rel=0.03)


@pytest.mark.parametrize("ages", [range(5, 18), range(19, 23), range(101)])
@pytest.mark.parametrize("build", ["college", "college_with_moves"])
def test_a_town_that_nearly_all_students_leave_keeps_its_ages(ages, results):
    truth = districts.college(BASE_YEAR + 10).total(BASE_YEAR + 10, "A", ages)
    assert people(results, "A", BASE_YEAR + 10, ages) == pytest.approx(truth, rel=0.1)


def test_as_many_students_leave_as_came(college):
    leaving = college.mart(
        "components", scenario="central", area="A", year=list(range(BASE_YEAR, BASE_YEAR + 10))
    ).filter(pl.col("year") - pl.col("birth_year") == districts.STUDENT_AGES[1])
    net = leaving.group_by("year").agg((pl.col("emigration") - pl.col("immigration")).sum())
    assert net["emigration"].to_list() == pytest.approx([2400] * len(net), rel=0.05)


def test_a_hamlet_that_is_its_nations_one_region_builds_with_empty_cohorts(hamlet):
    assert hamlet.mart("fertility_rates", scenario="zero_migration", area="X")["exposure"].min() == 0
    assert indicator(hamlet, "tfr", "X", "zero_migration") == pytest.approx(
        indicator(hamlet, "tfr", "X"), abs=1e-5
    )
    assert indicator(hamlet, "population", "A") == pytest.approx(indicator(hamlet, "population", "X"))
    assert hamlet.mart("warnings").is_empty()


def test_base_years_with_no_births_are_refused(tmp_path):
    country = districts.Districts({"A": 300}).scale("births", 0, range(BASE_YEAR - 3, BASE_YEAR))
    with pytest.raises(InputError, match=r"no births in 2021-2023.*set fertility_base_years"):
        study(country.write(tmp_path))
