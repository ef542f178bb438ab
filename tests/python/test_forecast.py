"""The rules of the automatic forecast."""

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

import countries
from cohorte import Change
from cohorte.demography import forecast, lee_carter
from cohorte.engine.processes import NET_RATE, draw, fit_processes
from support import indicator, study, write

AGES = np.arange(101)
RATES = 0.0003 + 2e-5 * np.exp(0.1 * AGES)


def test_a_rate_reverts_as_worked_by_hand():
    # The mean is 0.02, so the goal is 0.014.
    assert forecast.reverting(
        {2000: 0.01, 2001: 0.03}, np.array([2002, 2003]), forecast.NATION
    ) == pytest.approx([0.0284, 0.02696])


def test_only_high_fertility_falls():
    assert set(forecast.transition(1.4, -0.05, 50)) == {1.4}
    path = forecast.transition(5, 0, 80)
    assert (np.diff(path) < 0).all() and 3 < path[24] < 4 and path[-1] > 1.75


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


def test_growth_by_births_invents_no_emigrants():
    history = {year: 1e6 * 1.03 ** (year - 2020) for year in range(2010, 2021)}
    assert not forecast.migrants_towards_line(1e6 * 1.03 ** np.arange(1, 51), history, 0.0).any()
