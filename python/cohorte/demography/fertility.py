"""Fertility schedules over the mothers' ages, 15 to 49 (INE 2022, section 3)."""

from typing import NamedTuple

import numpy as np
from scipy.special import betainc

from cohorte.base.axes import AGES, MOTHER_AGES, Array
from cohorte.demography.arithmetic import ratio, shares

EXACT_AGES = np.arange(MOTHER_AGES.start, MOTHER_AGES.stop + 1)
# Added to both sides of the growth profile, as a share of the TFR, so that the ratio of two vanishing
# tails tends to one instead of to zero or infinity.
TAIL_GUARD = 1e-4
# The Gompertz transform is infinite at 0 and 1, where a median outside last year's ages would put it.
GOMPERTZ_LIMITS = (0.01, 0.99)
TILTING_STEPS = 8
# The weight on a schedule's fourth differences. Cohorts cannot show a zigzag over ages, so this removes it.
ROUGHNESS = 0.05


def beta_parameters(mean_age: Array, variance: Array) -> tuple[Array, Array]:
    """a and b of the Beta distribution on [15, 50) with these moments. It exists if both are positive."""
    mean = (mean_age - MOTHER_AGES.start) / len(MOTHER_AGES)
    concentration = mean * (1 - mean) / (variance / len(MOTHER_AGES) ** 2) - 1
    return mean * concentration, (1 - mean) * concentration


def beta_calendar(mean_age: Array, variance: Array) -> Array:
    """The share of the TFR in each year of age."""
    a, b = beta_parameters(mean_age, variance)
    return np.diff(betainc(a[..., None], b[..., None], np.linspace(0, 1, len(EXACT_AGES))))


def follow_growth_profile(observed: Array, model_base: Array, model: Array, tfr: Array) -> Array:
    """Observed rates moved as the model moves from its base year, and rescaled to the TFR."""
    growth = (shares(model) + TAIL_GUARD) / (shares(model_base) + TAIL_GUARD)
    return tfr[..., None] * shares(observed * growth)


def with_mean_age(rates: Array, mean_age: Array) -> Array:
    """The rates tilted exponentially over age, by Newton's method, to have that mean and the same sum."""
    gap, calendar = EXACT_AGES[:-1] + 0.5 - mean_age[..., None], shares(rates)
    for _ in range(TILTING_STEPS):
        error = (calendar * gap).sum(axis=-1, keepdims=True)
        variance = (calendar * (gap - error) ** 2).sum(axis=-1, keepdims=True)
        calendar = shares(calendar * np.exp(-np.clip(ratio(error, variance), -0.5, 0.5) * gap))
    return calendar * rates.sum(axis=-1, keepdims=True)


class FertilityModel(NamedTuple):
    """Rates by age that move as their Beta curve does. `model_base` is the curve of the `observed` ones."""

    observed: Array
    model_base: Array
    meets_mean_age: bool = True

    def rates(self, tfr: Array, mean_age: Array, variance: Array) -> Array:
        rates = follow_growth_profile(self.observed, self.model_base, beta_calendar(mean_age, variance), tfr)
        return with_mean_age(rates, mean_age) if self.meets_mean_age else rates


def _gompertz(share: Array) -> Array:
    with np.errstate(divide="ignore"):
        return -np.log(-np.log(share))


def _share_below(calendar: Array, age: Array) -> Array:
    width = len(MOTHER_AGES) // calendar.shape[-1]
    return (shares(calendar) * np.clip((age[..., None] - EXACT_AGES[:-1:width]) / width, 0, 1)).sum(axis=-1)


def is_out_of_reach(calendars: Array, median_age: Array) -> np.ndarray:
    """For each year after the first, whether GOMPERTZ_LIMITS kept the recursion from reaching its median."""
    below = _share_below(calendars[:-1], median_age[1:])
    return (below < GOMPERTZ_LIMITS[0]) | (below > GOMPERTZ_LIMITS[1])


def gompertz_step(calendar: Array, median_age: Array, range_ratio: Array) -> Array:
    """Next year's calendar by the relational Gompertz model, with the estimators of Zeng and others (2000).

    The calendar is by single ages or by equal groups.
    `range_ratio` (beta) is last year's interquartile range over this year's.
    """
    cumulative = np.cumsum(calendar, axis=-1)
    cumulative /= cumulative[..., -1:]
    at_median = np.clip(_share_below(calendar, median_age), *GOMPERTZ_LIMITS)
    alpha = _gompertz(np.asarray(0.5)) - range_ratio * _gompertz(at_median)
    transformed = alpha[..., None] + range_ratio[..., None] * _gompertz(cumulative)
    return np.diff(np.exp(-np.exp(-transformed)), prepend=0)


def gompertz_calendars(base: Array, median_age: Array, interquartile_range: Array) -> Array:
    """The recursion from `base`. The first axis is the year, and its first entry is the base's."""
    calendars = [shares(base)]
    for year in range(1, len(median_age)):
        range_ratio = interquartile_range[year - 1] / interquartile_range[year]
        calendars.append(gompertz_step(calendars[-1], median_age[year], range_ratio))
    return np.stack(calendars)


def cohort_fertility_rates(rates: Array, older_weight: float = 0.5) -> Array:
    """Rates by cohort: `older_weight` of an age's rate goes to the cohort of that age on 1 January."""
    by_cohort = np.zeros((*rates.shape[:-1], len(AGES)))
    by_cohort[..., MOTHER_AGES.start : MOTHER_AGES.stop] += rates * (1 - older_weight)
    by_cohort[..., MOTHER_AGES.start + 1 : MOTHER_AGES.stop + 1] += rates * older_weight
    return by_cohort


def rates_by_age(by_cohort: Array, older_weight: float, near: Array) -> Array:
    """The rates whose `cohort_fertility_rates` are closest to these. They differ smoothly from `near`."""
    spreading = cohort_fertility_rates(np.eye(len(MOTHER_AGES)), older_weight).T
    bends = np.diff(np.eye(len(MOTHER_AGES)), 4, axis=0) * ROUGHNESS
    solving = np.linalg.pinv(np.vstack([spreading, bends]))[:, : len(AGES)]
    return np.maximum(near + (by_cohort - near @ spreading.T) @ solving.T, 0)


def moments(rates: Array) -> tuple[Array, Array]:
    """The mean and the variance of the age at childbearing, as the macro `fertility_moments` has them."""
    ages = EXACT_AGES[:-1] + 0.5
    mean = shares(rates) @ ages
    return mean, np.maximum(shares(rates) @ ages**2 - mean**2, 1)


def pooled_rates(children: Array, women: Array, schedule: Array, older_weight: float) -> Array:
    """All women's rates by age, as in the marts, from `children` and mean `women` by birthplace and cohort.

    A cohort's births are split between its two ages as the nation's `schedule` (birthplace, age) is.
    """

    def by_age(by_cohort: Array) -> Array:
        younger, older = (
            by_cohort[..., MOTHER_AGES.start + step : MOTHER_AGES.stop + step] for step in (0, 1)
        )
        return (1 - older_weight) * younger + older_weight * older

    births = schedule * by_age(ratio(children, cohort_fertility_rates(schedule, older_weight)))
    return ratio(births.sum(axis=-2), by_age(women).sum(axis=-2))
