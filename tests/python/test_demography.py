import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import countries
from cohorte.base.errors import FitError
from cohorte.demography import smoothing
from cohorte.demography.arithmetic import moving_average
from cohorte.demography.fertility import (
    beta_calendar,
    cohort_fertility_rates,
    follow_growth_profile,
    gompertz_step,
)
from cohorte.demography.life_expectancy import fit_trend
from cohorte.demography.life_table import LifeTable, abridged_death_rates, cohort_death_rates
from cohorte.demography.mortality import (
    brass_table,
    model_table,
    model_weights,
    weight_for,
    with_life_expectancy,
)
from cohorte.demography.paths import log_curve, parabolas_through

MIDDLE_AGES = np.arange(15.5, 50)
HAND_TABLE = LifeTable(np.array([0.1, 0.5, 1.0]), np.array([0.2, 0.5, 2.0]))


def table(factor=1.0):
    probability = np.array([factor * countries.death_probability("female", age) for age in range(100)] + [1])
    return LifeTable(probability[None], np.array([[0.13, *[0.5] * 99, 2]]))


def quantile(calendar, share):
    return np.interp(share, np.cumsum([0, *calendar]), np.arange(15, 51))


def test_life_table_worked_by_hand():
    assert_allclose(HAND_TABLE.survivors(), [1, 0.9, 0.45])
    assert_allclose(HAND_TABLE.person_years(), [0.92, 0.675, 0.9])
    assert_allclose(HAND_TABLE.life_expectancy(), 2.495)
    assert_allclose(
        cohort_death_rates(HAND_TABLE.person_years()), [0.08 / 0.96, 0.245 / 0.7975, 0.675 / 1.2375]
    )
    assert_allclose(abridged_death_rates(np.array([1, 0.9, 0.45]), np.array([1, 4])), [0.1 / 0.95, 0.5 / 3])


def test_moving_average_shrinks_on_both_sides():
    assert_allclose(moving_average(np.array([3.0, 0, 0, 15, 0, 0]), 5), [3, 1, 3.6, 3, 5, 0])


def test_4253h_twice_step_by_step():
    series = np.array([2.0, 6, 4, 20, 8, 10, 6])
    # Medians of four between the values: 4, 5, 7, 9, 9, 8.
    assert_allclose(step := smoothing.medians_42(series), [2, 4.5, 6, 8, 9, 8.5, 6])
    assert_allclose(step := smoothing.medians_5(step), [2, 4.5, 6, 8, 8, 8.5, 6])
    assert_allclose(step := smoothing.medians_3(step), [2, 4.5, 6, 8, 8, 8, 6])
    # The lines give 1.5 before the start and 8 after the end.
    assert_allclose(step := smoothing.end_rule(step), [2, 4.5, 6, 8, 8, 8, 8])
    assert_allclose(smooth := smoothing.hanning(step), [2, 4.25, 6.125, 7.5, 8, 8, 8])
    assert_allclose(rough := series - smooth, [0, 1.75, -2.125, 12.5, 0, 2, -2])
    # Medians of four: 0.875, 0.875, 0.875, 1, 1, 0.
    assert_allclose(step := smoothing.medians_42(rough), [0, 0.875, 0.875, 0.9375, 1, 0.5, -2])
    assert_allclose(step := smoothing.medians_5(step), [0, 0.875, 0.875, 0.875, 0.875, 0.5, -2])
    assert_allclose(step := smoothing.end_rule(smoothing.medians_3(step)), [0.875] * 5 + [0.5, -0.25])
    assert_allclose(again := smoothing.hanning(step), [0.875] * 4 + [0.78125, 0.40625, -0.25])
    assert_allclose(smoothing.smooth_4253h_twice(series), smooth + again)


@given(st.floats(24, 38), st.floats(15, 45))
def test_beta_calendar_has_its_moments(mean, variance):
    calendar = beta_calendar(np.array(mean), np.array(variance))
    assert calendar.sum() == pytest.approx(1)
    assert calendar @ MIDDLE_AGES == pytest.approx(mean, abs=0.03)
    assert calendar @ (MIDDLE_AGES - mean) ** 2 == pytest.approx(variance + 1 / 12, abs=0.4)


def test_growth_profile_keeps_the_observed_shape_and_tames_the_tails():
    observed, base = np.array([1.0, 3, 1]), np.array([0.5, 0.5, 1e-12])
    assert_allclose(follow_growth_profile(observed, base, base, np.array(2.5)), [0.5, 1.5, 0.5])
    moved = follow_growth_profile(observed, base, np.array([0.25, 0.75, 1e-6]), np.array(6.0))
    assert_allclose(moved, [0.5, 4.5, 1], rtol=0.02)


def test_gompertz_moves_the_median_and_the_spread():
    calendar = beta_calendar(np.array(30.0), np.array(30.0))
    moved = gompertz_step(calendar, np.array(31.5), np.array(1 / 1.1))
    assert quantile(moved, 0.5) == pytest.approx(31.5, abs=0.02)
    same_median = gompertz_step(calendar, np.array(quantile(calendar, 0.5)), np.array(1 / 1.1))
    assert np.diff(quantile(same_median, [0.25, 0.75])) / np.diff(
        quantile(calendar, [0.25, 0.75])
    ) == pytest.approx(1.1, abs=0.02)


def test_cohort_fertility_under_both_formulas():
    rates = np.arange(1.0, 36)
    assert_allclose(cohort_fertility_rates(rates)[[14, 15, 16, 50, 51]], [0, 0.5, 1.5, 17.5, 0])
    assert_allclose(cohort_fertility_rates(rates, 1)[[15, 16, 17, 50]], [0, 1, 2, 35])


def logistic(years):
    return 50 + 38 / (1 + np.exp(-0.6 - 0.03 * (years - 1990)))


def test_logistic_trend_recovers_its_asymptotes():
    years = np.arange(1990.0, 2020)
    trend = fit_trend(years, logistic(years), (40, 60), 20, target=(2070, logistic(2070)))
    assert (trend.floor, trend.ceiling) == pytest.approx((50, 88))


def test_the_last_residual_fades_in_a_straight_line():
    years = np.arange(1990.0, 2020)
    observed = logistic(years) + (years == 2019)
    trend, later = fit_trend(years, observed, (50, 50), 20, ceiling=88), np.array([2019.0, 2029, 2039, 2050])
    residuals = trend.projected(later) - trend.fitted(later)
    assert trend.projected(later)[0] == pytest.approx(observed[-1])
    assert_allclose(residuals / residuals[0], [1, 0.5, 0, 0], atol=1e-12)


def test_an_unreachable_target_says_what_can_be_reached():
    years = np.arange(1990.0, 2020)
    with pytest.raises(FitError, match=r"reaches between .* in 2070, not 109"):
        fit_trend(years, logistic(years), (40, 60), 20, target=(2070, 109))


@given(st.floats(55, 100))
def test_a_table_is_found_for_any_life_expectancy(goal):
    found = with_life_expectancy(table(), np.array([goal]))
    assert found.life_expectancy()[0] == pytest.approx(goal, abs=1e-8)
    assert ((found.death_probability > 0) & (found.death_probability <= 1)).all()


def test_between_two_tables_one_weight_serves_all_ages():
    found = table().towards(table(0.5), weight_for(table(), table(0.5), table(0.8).life_expectancy()))
    assert_allclose(found.death_probability, table(0.8).death_probability, rtol=1e-7)


@pytest.mark.parametrize(
    ("trend", "horizon", "weights", "is_held_back"),
    [
        ([80.5, 83, 86], 86, [0.5 / 6, 0.5, 1], False),  # INE's case: linear in the trend.
        ([80.4, 80.4, 80.4], 80.4, [0, 0, 0], True),  # Held: the base keeps its pattern.
        ([80.45, 81, 81.9], 81.9, [0.1, 0.5, 0.5], True),  # Half the gain that earns the whole pattern.
    ],
)
def test_the_model_tables_weight(trend, horizon, weights, is_held_back):
    found, held = model_weights(np.array(trend), 80, horizon, 80.4, np.array([1, 20, 50]))
    assert_allclose(found, weights)
    assert held.tolist() == [is_held_back] * 3


def test_model_tables_are_interpolated_and_never_extrapolated():
    family = LifeTable(np.array([[0.4, 1], [0.2, 1]]), np.full((2, 2), 0.5))
    assert_allclose(model_table(np.array([80, 82.5]), family, 82).death_probability, [0.24, 1])
    with pytest.raises(FitError, match=r"from 80 to 82\.5, not 83"):
        model_table(np.array([80, 82.5]), family, 83)


def test_brass_level_doubles_the_odds_of_having_died():
    found = brass_table(HAND_TABLE, np.array(np.log(2) / 2), np.array(1.0))
    assert_allclose(found.survivors(), [1, 0.9 / 1.1, 0.45 / 1.55])


def test_curves_through_points():
    assert log_curve((2019, 100), (2022, 200), 2034) == pytest.approx(300)
    assert_allclose(parabolas_through({0: 1.0, 4: 17.0}, np.arange(6)), [1, 8, 13, 16, 17, 17])
