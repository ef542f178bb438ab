"""Rules for the levels of fertility and migration, where nobody states a hypothesis.

docs/validation.md says where each constant comes from.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from cohorte.base.axes import Array
from cohorte.demography.arithmetic import moving_average


class Reversion(NamedTuple):
    persistence: float  # The share of the gap to the long-run level that is left after a year.
    kept_of_mean: float  # The long-run level, as a share of the past mean.


NATION, REGION = Reversion(0.9, 0.7), Reversion(0.7, 0.5)
LONG_RUN_YEARS = 20
TREND_YEARS = 10
DAMPING = 0.9
LINEAR_WEIGHT_A_YEAR, MOST_LINEAR_WEIGHT = 0.05, 0.5
LINEAR_YEARS, MOST_ADDED_RATE = 15, 0.005
FAST_NATURAL_GROWTH = (0.01, 0.015)
# The transition is a logistic fall from HIGHEST_TFR to LOWEST_TFR. It phases in over the TFRs of HIGH_FROM.
HIGHEST_TFR, LOWEST_TFR, PACE = 8.5, 1.75, 0.06
HIGH_FROM = (2.15, 2.6)
FASTEST_FALL = 0.15  # Children per woman, a year.
FASTEST_AGEING, OLDEST_MEAN_AGE = 0.15, 34.0  # Of the mean age at childbearing: years a year, and years.
CREDIBLE_BIRTHS = 1000  # With this many births, the last year weighs as much as the pooled recent years.


def _last(history: Mapping[int, float], years: int) -> tuple[Array, Array]:
    kept = sorted(year for year in history if year > max(history) - years)
    return np.array(kept, float), np.array([history[year] for year in kept])


def recent_slope(history: Mapping[int, float]) -> float:
    """The linear trend of the last TREND_YEARS, shrunk towards zero if there are under six."""
    years, values = _last(history, TREND_YEARS)
    return float(np.polyfit(years, values, 1)[0]) * min((len(years) - 2) / 4, 1) if len(years) > 2 else 0.0


def reverting(history: Mapping[int, float], years: Array, rule: Reversion) -> Array:
    """A rate that moves from its last value towards a part of its long-run mean."""
    if not history:
        return np.zeros(len(years))
    past, rates = _last(history, LONG_RUN_YEARS)
    goal = rule.kept_of_mean * rates.mean()
    return goal + rule.persistence ** (years - past[-1]) * (rates[-1] - goal)


def _towards_line(projected: Array, history: Mapping[int, float]) -> Array:
    """What averaging with the straight line through past totals adds to each projected year's end."""
    ahead, (years, sizes) = np.arange(1, len(projected) + 1), _last(history, TREND_YEARS + 1)
    line = np.maximum(sizes[-1] + ahead * (sizes[-1] - sizes[0]) / max(np.ptp(years), 1), 0)
    return (
        np.minimum(LINEAR_WEIGHT_A_YEAR * ahead, MOST_LINEAR_WEIGHT) * (line - projected) * (len(years) > 2)
    )


def with_straight_lines(projected: Array, histories: Sequence[Mapping[int, float]]) -> Array:
    """Totals (year, region), averaged with each region's straight line and scaled back to their sum."""
    mixed = projected + np.transpose(list(map(_towards_line, projected.T, histories)))
    return mixed * (projected.sum(axis=1) / mixed.sum(axis=1))[:, None]


def migrants_towards_line(projected: Array, history: Mapping[int, float], net_rate: float) -> Array:
    """The yearly net migrants that bring the nation's totals to their average with the past linear trend.

    They fade after LINEAR_YEARS, as a straight line says nothing of the long run. They also fade with fast
    natural growth, which compounds. `net_rate` is the first year's net migration rate.
    """
    added = np.diff(_towards_line(projected[:LINEAR_YEARS], history), prepend=0)
    added *= np.interp(projected[0] / history[max(history)] - 1 - net_rate, FAST_NATURAL_GROWTH, (1, 0))
    added = np.append(added, added[-1] * DAMPING ** np.arange(1, len(projected) - len(added) + 1))
    return np.clip(
        moving_average(added, 3, passes=2), -MOST_ADDED_RATE * projected, MOST_ADDED_RATE * projected
    )


def latest_level(history: Mapping[int, float], pooled: float, births: float) -> float:
    """The last year's value, shrunk towards the `pooled` value of recent years when `births` are few."""
    return pooled + (history[max(history)] - pooled) * births / (births + CREDIBLE_BIRTHS)


def transition(start: float, slope: float, years: int) -> Array:
    """The TFR path of a fertility transition: the recent `slope` at first, then the usual pace of decline."""
    path, applies = [start], np.interp(start, HIGH_FROM, (0, 1))
    for own in DAMPING ** np.arange(1, years + 1):
        room = max(path[-1] - LOWEST_TFR, 0)
        usual = PACE * room * max(1 - room / (HIGHEST_TFR - LOWEST_TFR), 0.2)
        path.append(
            path[-1] - applies * min(own * np.clip(-slope, 0, FASTEST_FALL) + (1 - own) * usual, room / 5)
        )
    return np.array(path[1:])


def damped_mean_age(start: float, slope: float, years: int) -> Array:
    gains = np.clip(slope, -FASTEST_AGEING, FASTEST_AGEING) * np.cumsum(DAMPING ** np.arange(1, years + 1))
    return np.minimum(start + gains, max(start, OLDEST_MEAN_AGE))
