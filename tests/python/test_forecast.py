"""The rules of the automatic forecast."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from polars.testing import assert_frame_equal

import countries
import releases
from cohorte import Change
from cohorte.demography import forecast, lee_carter
from cohorte.engine.processes import NET_RATE, draw, fit_processes
from support import indicator, study, write

AGES = np.arange(101)
RATES = 0.0003 + 2e-5 * np.exp(0.1 * AGES)


@pytest.mark.parametrize(
    ("last", "trusts_last", "start", "goal"),
    [
        ([4], False, 4, 1.4),
        ([50], False, 2 + 7.5, 1.4),
        ([-50], False, 2 - 7.5, 1.4),
        ([50], True, 50, 1.4),
        ([15, 16, 18], False, 18, 1.4),  # A turn of three years is followed.
        ([60] * 20, False, 20, 7),
    ],
)
def test_net_migration_as_worked_by_hand(last, trusts_last, start, goal):
    history = {2000 + at: rate / 1000 for at, rate in enumerate([2] * 9 + last)}
    path = forecast.net_migration_rates(history, max(history) + np.array([1, 2]), trusts_last)
    assert 1000 * path == pytest.approx([goal + 0.9 * (start - goal), goal + 0.81 * (start - goal)])


def test_a_regions_shock_leaves_the_nation_as_fast_as_it_leaves_the_region():
    usual, years = dict.fromkeys(range(2010, 2020), 0.002), np.array([2020, 2021])
    path = forecast.net_migration_rates(usual | {2019: 0.012}, years, True, {2019: 0.01})
    assert path - forecast.net_migration_rates(usual, years) == pytest.approx([0.007, 0.0049])


def test_fertility_as_worked_by_hand():
    # Its own fall of 0.1 weighs 0.8, and the usual one is capped at 0.08.
    assert forecast.transition(5, -0.1, 1) == pytest.approx([5 - 0.08 - 0.016])
    # Its own pace weighs 0.08, and 0.03 of the gap to 1.6 usually closes.
    assert forecast.transition(0.8, -0.05, 1) == pytest.approx([0.8 - 0.004 + 0.92 * 0.024])


@given(st.floats(0.6, 8), st.floats(-0.3, 0.3))
def test_fertility_has_no_seam_and_nears_one_level(start, slope):
    lower, higher = (forecast.transition(each, slope, 200) for each in (start, start + 0.01))
    assert (higher > lower).all() and (higher - lower).max() < 0.012
    assert lower.min() > 0.5 and lower[-1] == pytest.approx(1.6, abs=0.01)


@given(st.floats(35, 92), st.floats(0, 1))
def test_life_expectancy_rises_and_has_a_ceiling(start, own_gain):
    path = forecast.life_expectancies(start + own_gain * np.arange(300)[:, None] + [2, -2])
    assert (np.diff(path, axis=0) >= 0).all() and path.max() < 100
    assert_allclose(path[:, 0] - path[:, 1], 4)


def test_life_expectancy_as_worked_by_hand():
    path = forecast.life_expectancies(np.array([[57.0, 53], [57.1, 53.1]]))
    assert path[1] == pytest.approx([57.4, 53.4])


def test_straight_lines_move_people_between_regions_alone():
    growth = [dict.fromkeys(range(2010, 2020), each) for each in (30.0, 0.0)]
    totals = forecast.with_straight_lines(np.full((10, 2), 1000.0), np.full(2, 1000.0), growth)
    assert_allclose(totals.sum(axis=1), 2000)
    assert totals[-1] == pytest.approx(np.array([1150, 1000]) * 2000 / 2150)


def fitted(people, fall, seed=0):
    before = np.arange(24, -1, -1)
    exposure = np.full((25, 2, 101), float(people))
    deaths = (
        np.random.default_rng(seed)
        .poisson(exposure * RATES * np.exp(fall * before[:, None, None]))
        .astype(float)
    )
    return lee_carter.fit(deaths, exposure, before, RATES * 1.5, has_trend=True)


def test_each_age_keeps_its_own_trend_and_a_stated_life_expectancy_is_met():
    fall = np.linspace(0.04, 0.002, 101)
    found = fitted(1e6, fall)
    assert_allclose(found.fall, fall, atol=0.003)
    assert_allclose(found.rates[0, 40:], RATES[40:], rtol=0.05)
    goal = np.array([[85.0, 81], [93, 90]])
    assert_allclose(lee_carter.tables_with(found, goal, 0.1).life_expectancy(), goal, atol=1e-8)


def test_the_oldest_never_gain_fast():
    assert fitted(1e6, np.full(101, 0.03)).fall[[50, 100]] == pytest.approx([0.03, 0.005], abs=0.002)


def test_a_very_large_nations_migration_strays_less():
    history = [dict.fromkeys(range(2000, 2020), 0.0)]
    steps = [fit_processes([NET_RATE], history, people).step[0] for people in (1e5, 3e7, 3e9)]
    assert steps == pytest.approx([0.001, 0.001, 0.0001])


@pytest.mark.parametrize("seed", range(3))
def test_a_village_gets_smooth_rates_that_fall(seed):
    found = fitted(10, 0.015, seed)
    assert (found.rates > 0).all() and 0.005 < found.fall[:80].mean() < 0.03


def test_a_quiet_history_gives_no_false_certainty():
    processes = fit_processes([NET_RATE], [dict.fromkeys(range(2015, 2020), 0.002)])
    assert draw(processes, 10, 0, range(500)).sum(axis=0).std() > 0.02


@pytest.mark.parametrize(
    ("files", "setting", "value"),
    [
        ({}, "mortality_method", "lee_carter"),
        ({"settings": "setting,value\nlife_expectancy_ceiling,95\n"}, "mortality_method", "logistic"),
        ({"hypotheses": "hypothesis,year,value\nimmigration,2030,5\n"}, "migration_trend", "reverting"),
    ],
)
def test_only_a_setting_of_the_other_method_switches_to_it(files, setting, value, tmp_path):
    assert study(write(tmp_path, **countries.toy_tables() | files)).settings.text(setting) == value


def test_sweden_from_2001(sweden):
    assert sweden.mart("population", scenario="central", year=2016, level="country", age=100)[
        "population"
    ].sum() == pytest.approx(1896, rel=0.25)
    nation = sweden.mart("areas", level="country")["area"].item()
    infants = indicator(sweden, "infant_mortality_rate", nation)
    assert infants[2015] < 0.8 * infants[2001]


def test_a_region_starts_near_its_last_gap_from_the_nation(sweden):
    rates = sweden.mart(
        "indicators", indicator="net_migration_rate", sex="all", scenario=["observed", "central"]
    )
    rates = rates.with_columns(
        gap=pl.col("value") - pl.col("value").filter(level="country").first().over("year")
    )
    for _, own in rates.filter(pl.col("level") != "country").group_by("area"):
        gaps = dict(own.select("year", "gap").rows())
        goal = 0.5 * np.mean([gaps[year] for year in range(1981, 2001)])
        assert gaps[2001] == pytest.approx(goal + 0.7 * (gaps[2000] - goal), abs=0.5)


def test_the_un_figure_for_the_gambia_is_inside_the_interval(gambia):
    low, high = gambia.mart(
        "population_intervals", year=2074, sex="all", age_group="all", quantile=[0.1, 0.9]
    )["population"]
    assert low < 5.32e6 < high


def test_a_scenario_stays_at_its_target_while_the_forecast_falls(gambia):
    paths = gambia.what_if(Change("tfr", "target", 2.1, year=2038)).hypotheses
    assert set(paths.filter(pl.col("year") >= 2038, hypothesis="tfr")["value"].round(9)) == {2.1}


def test_a_what_if_on_an_earlier_forecast_keeps_its_rules(former_auto):
    change = ("emigration", "factor", 1.2, 2030)
    code = (
        "from cohorte import *; results = open_results('results.duckdb'); "
        f"results.what_if(Change(*{change}), regions=True).population.write_parquet('what_if.parquet')"
    )
    releases.python(former_auto.folder, code).check_returncode()
    theirs = pl.read_parquet(former_auto.folder / "what_if.parquet")
    ours = former_auto.what_if(Change(*change), regions=True).population.select(theirs.columns)
    keys = ["year", "area", "sex", "age"]
    assert_frame_equal(ours.sort(keys), theirs.sort(keys), rel_tol=1e-7, abs_tol=1e-4)
