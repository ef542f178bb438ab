"""Rules for the levels of fertility, mortality and migration, where nobody states a hypothesis.

docs/validation.md gives each constant's source. A pair of tuples is a broken line, flat beyond its ends.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from cohorte.base.axes import Array


class Reversion(NamedTuple):
    persistence: float  # The share of the gap to the long-run level that is left after a year.
    kept_of_level: float  # The long-run level, as a share of the past one.

    def path(self, start: float, level: float, ahead: Array) -> Array:
        goal = self.kept_of_level * level
        return goal + self.persistence**ahead * (start - goal)


NATION, REGION = Reversion(0.9, 0.7), Reversion(0.7, 0.5)
LONG_RUN_YEARS = 20
TURN_YEARS = 3  # A departure from the long-run level that has lasted this long is followed in full.
# Limits on the nation's net migration, as shares of its people a year.
MOST_LONG_RUN_RATE, MOST_STARTING_RATE, MOST_OF_ONE_YEAR = 0.01, 0.02, 0.0075
TREND_YEARS = 10
LINEAR_WEIGHT_A_YEAR, MOST_LINEAR_WEIGHT = 0.05, 0.5
CREDIBLE_BIRTHS = 1000  # With this many births, the last year weighs as much as the pooled recent years.
LONG_RUN_TFR = 1.6
FALL_PACE, RECOVERY_PACE = 0.052, 0.03  # The share of the gap to LONG_RUN_TFR that usually closes in a year.
FASTEST_USUAL_FALL, OWN_FALL_LIMITS = 0.08, (-0.03, 0.15)  # Children per woman, a year.
OWN_FALL_WEIGHT, OWN_FALL_DAMPING = ((1.5, 3), (0.1, 1)), 0.8  # The weight is by TFR.
FASTEST_AGEING, OLDEST_MEAN_AGE = 0.15, 34.0  # Of the mean age at childbearing: years a year, and years.
AGEING_DAMPING = 0.9
USUAL_GAIN = ((55, 70, 80, 90), (0.6, 0.22, 0.25, 0.1))  # Years a year, by the sexes' mean life expectancy.
OWN_GAIN_WEIGHT = 0.4
GAINS_FADE = ((88, 100), (1, 0))  # By the higher sex's life expectancy, which so has a ceiling.


def _last(history: Mapping[int, float], years: int) -> tuple[Array, Array]:
    kept = sorted(year for year in history if year > max(history) - years)
    return np.array(kept, float), np.array([history[year] for year in kept])


def recent_slope(history: Mapping[int, float]) -> float:
    """The linear trend of the last TREND_YEARS, shrunk towards zero if there are under six."""
    years, values = _last(history, TREND_YEARS)
    return float(np.polyfit(years, values, 1)[0]) * min((len(years) - 2) / 4, 1) if len(years) > 2 else 0.0


def net_migration_rates(
    history: Mapping[int, float],
    years: Array,
    trusts_last: bool = False,
    regional: Mapping[int, float] | None = None,
) -> Array:
    """The nation's crude rate, from a start that one year cannot move far unless `trusts_last`.

    The `regional` part of a year is a region's shock. It fades as the region's gap does, or the other regions
    would be left with it.
    """
    if not history:
        return np.zeros(len(years))
    past, rates = _last(history, LONG_RUN_YEARS)
    shocks = np.array([(regional or {}).get(int(year), 0) for year in past])
    rates, ahead = rates - shocks, years - past[-1]
    level = np.median(rates)
    recent = rates[-TURN_YEARS:]
    turned = np.clip(level, recent.min(), recent.max())
    start = np.clip(turned, -MOST_STARTING_RATE, MOST_STARTING_RATE)
    start += np.clip(rates[-1] - turned, -MOST_OF_ONE_YEAR, MOST_OF_ONE_YEAR)
    long_run = np.clip(level, -MOST_LONG_RUN_RATE, MOST_LONG_RUN_RATE)
    return NATION.path(rates[-1] if trusts_last else start, long_run, ahead) + REGION.path(
        shocks[-1], 0, ahead
    )


def regional_gaps(history: Mapping[int, float], years: Array) -> Array:
    """A region's crude rate of net migration less the nation's."""
    if not history:
        return np.zeros(len(years))
    past, gaps = _last(history, LONG_RUN_YEARS)
    return REGION.path(gaps[-1], gaps.mean(), years - past[-1])


def with_straight_lines(projected: Array, base: Array, growth: Sequence[Mapping[int, float]]) -> Array:
    """Totals (year, region), averaged with each region's straight line and scaled back to their sum.

    A line starts from `base`, and has the mean of the region's recent yearly `growth`, in persons.
    """
    ahead = np.arange(1, len(projected) + 1)[:, None]
    recent = [_last(own, TREND_YEARS)[1] for own in growth]
    lines = np.maximum(base + ahead * np.array([own.sum() / max(len(own), 1) for own in recent]), 0)
    weight = np.minimum(LINEAR_WEIGHT_A_YEAR * ahead, MOST_LINEAR_WEIGHT) * [len(own) > 1 for own in recent]
    mixed = projected + weight * (lines - projected)
    return mixed * (projected.sum(axis=1) / mixed.sum(axis=1))[:, None]


def latest_level(history: Mapping[int, float], pooled: float, births: float) -> float:
    """The last year's value, shrunk towards the `pooled` value of recent years when `births` are few."""
    return pooled + (history[max(history)] - pooled) * births / (births + CREDIBLE_BIRTHS)


def transition(start: float, slope: float, years: int) -> Array:
    """The TFR: at its recent `slope` at first, and then at the usual pace for its level."""
    own_fall, path = np.clip(-slope, *OWN_FALL_LIMITS), [start]
    for weight in np.interp(start, *OWN_FALL_WEIGHT) * OWN_FALL_DAMPING ** np.arange(1, years + 1):
        gap = path[-1] - LONG_RUN_TFR
        usual_fall = min(FALL_PACE * gap, FASTEST_USUAL_FALL) if gap > 0 else RECOVERY_PACE * gap
        path.append(path[-1] - weight * own_fall - (1 - weight) * usual_fall)
    return np.array(path[1:])


def damped_mean_age(start: float, slope: float, years: int) -> Array:
    damping = np.cumsum(AGEING_DAMPING ** np.arange(1, years + 1))
    gains = np.clip(slope, -FASTEST_AGEING, FASTEST_AGEING) * damping
    return np.minimum(start + gains, max(start, OLDEST_MEAN_AGE))


def usual_gains(start: float, years: int) -> Array:
    """Life expectancy in each year after that of `start`, if it gains what is usual at its level."""
    path = [start]
    for _ in range(years):
        path.append(path[-1] + float(np.interp(path[-1], *USUAL_GAIN) * np.interp(path[-1], *GAINS_FADE)))
    return np.array(path[1:])


def life_expectancies(own_trend: Array) -> Array:
    """Axes (year, sex), from the last observed year. The sexes stay as far apart as in `own_trend`."""
    mean = own_trend.mean(axis=1)
    leads, path = own_trend - mean[:, None], [mean[0]]
    for own_gain, lead in zip(np.diff(mean), leads.max(axis=1), strict=False):
        gain = OWN_GAIN_WEIGHT * own_gain + (1 - OWN_GAIN_WEIGHT) * np.interp(path[-1], *USUAL_GAIN)
        path.append(path[-1] + gain * np.interp(path[-1] + lead, *GAINS_FADE))
    return np.array(path)[:, None] + leads
