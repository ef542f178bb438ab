"""Time-series models of how far the hypotheses stray from their central paths.

Each deviation follows x[t] = persistence x[t-1] + step z[t], with the z of all series jointly normal. A
trajectory draws its own error in the steps' size, and for a trending series in the trend, as a short history
knows neither. A trending series also has noise that lasts one year: a bad winter does not lower life
expectancy for good.
"""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from cohorte.base.axes import Array
from cohorte.demography.arithmetic import ratio
from cohorte.demography.forecast import LONG_RUN_YEARS, NATION


class Kind(NamedTuple):
    is_log: bool
    has_trend: bool
    reverts: bool
    default_step: float  # Typical of other countries. A series' own step is shrunk towards it.
    limit: float  # On the deviation, so that no trajectory leaves what the engine can apply.


NET_RATE = "net_migration_rate"
KINDS = {
    "tfr": Kind(True, False, False, 0.035, np.log(3)),
    "mean_age_at_childbearing": Kind(False, False, False, 0.1, 4),
    "life_expectancy_at_birth": Kind(False, True, False, 0.25, 12),
    "immigration": Kind(True, False, True, 0.2, np.log(8)),
    "emigration_intensity": Kind(True, False, True, 0.15, np.log(4)),
    NET_RATE: Kind(False, False, True, 0.0017, 0.05),
}
# Net migration reverts as its forecast does. Its errors have been wider than its yearly changes imply.
NET_STEP_FACTOR, NET_DEGREES = 1.13, 5
WIDEST_NET_SPREAD = 0.01
PRIOR_CHANGES = 5
# Fertility and migration swing for years on end, and so deviate more than their yearly changes add up to.
# Fitted to backtests: see docs/validation.md. Fertility's swings also revert, slowly.
SWING_FACTOR, SWINGING, TFR_PERSISTENCE = 1.4, ("tfr", NET_RATE), 0.97
FEWEST_CHANGES = 3
ROUNDING_ERROR = 1e-9
FEWEST_FOR_PERSISTENCE = 10
DEFAULT_PERSISTENCE = 0.8
PERSISTENCE_LIMITS = (0.5, 0.95)
MOST_NOISE = 0.35  # A share of the variance of a yearly change, in which the noise counts twice.
# Correlations shrink, with the weight of PRIOR_YEARS, to PRIOR_CORRELATION within a hypothesis and 0 across.
PRIOR_YEARS = 4
PRIOR_CORRELATION = 0.8


class Processes(NamedTuple):
    """One entry per series."""

    step: Array
    persistence: Array
    trend_error: Array  # Standard error of the yearly trend, in steps.
    noise: Array  # In steps.
    changes: Array  # How many yearly changes were observed.
    limit: Array
    is_flow: Array  # 1 for the log of a flow.
    degrees: Array  # Degrees of freedom of the estimate of the step.
    correlation: Array

    def variance_in_steps(self, years: int) -> Array:
        """Axes (year, series). The base year's noise is in the starting point, so noise counts twice."""
        ahead = np.arange(1, years + 1)[:, None]
        return (
            np.cumsum(self.persistence ** (2 * ahead - 2), axis=0)
            + (self.trend_error * ahead) ** 2
            + 2 * self.noise**2
        )


def _shrunk(kind: Kind, variance: float, changes: int) -> float:
    return (changes * variance + PRIOR_CHANGES * kind.default_step**2) / (changes + PRIOR_CHANGES)


def _fit_net_rate(history: Mapping[int, float]) -> tuple[float, float, float, float, dict[int, float]]:
    changes = {
        year: history[year] - history[year - 1]
        for year in sorted(history)[-LONG_RUN_YEARS:]
        if year - 1 in history
    }
    variance = _shrunk(KINDS[NET_RATE], float(np.mean(np.square([*changes.values()] or [0]))), len(changes))
    return NET_STEP_FACTOR * variance**0.5, NATION.persistence, 0, 0, changes


def _fit_one(kind: Kind, history: Mapping[int, float]) -> tuple[float, float, float, float, dict[int, float]]:
    """The step, persistence, trend error and noise, and the yearly changes by the year in which they end."""
    usable = {year: value for year, value in sorted(history.items()) if value > 0}
    years, values = np.array(list(usable)), np.array(list(usable.values()))
    values = np.log(values) if kind.is_log else values
    gaps = np.diff(years)
    persistence = DEFAULT_PERSISTENCE if kind.reverts else 1.0
    # A series that never moves comes from a standard schedule. Its rounding errors are no history to fit.
    if len(gaps) < FEWEST_CHANGES or np.ptp(values) < ROUNDING_ERROR:
        return kind.default_step, persistence, kind.has_trend / np.sqrt(FEWEST_CHANGES), 0, {}
    trend = (values[-1] - values[0]) / gaps.sum() if kind.has_trend else 0
    changes = (np.diff(values) - trend * gaps) / np.sqrt(gaps)
    if kind.reverts and len(gaps) >= FEWEST_FOR_PERSISTENCE and values[:-1].std() > 0:
        # Least squares underestimates persistence by about (1 + 3 persistence) / n.
        slope = np.polyfit(values[:-1], values[1:], 1)[0]
        persistence = float(np.clip((len(gaps) * slope + 1) / (len(gaps) - 3), *PERSISTENCE_LIMITS))
    variance = (changes**2).sum() / (len(gaps) - kind.has_trend) * (1 + persistence) / 2
    variance = _shrunk(kind, variance, len(gaps))
    # Noise makes one year's change undo the last one's: its variance is minus their covariance.
    noise = np.clip(-np.mean(changes[1:] * changes[:-1]), 0, MOST_NOISE * variance) * kind.has_trend
    step = float(np.sqrt(variance - 2 * noise))
    by_year = dict(zip(years[1:].tolist(), changes, strict=True))
    return (
        step,
        persistence,
        kind.has_trend / np.sqrt(gaps.sum()),
        float(ratio(np.sqrt(noise), step)),
        by_year,
    )


def _correlation(hypotheses: Sequence[str], changes: Sequence[Mapping[int, float]]) -> Array:
    matrix = np.eye(len(changes))
    for i, j in combinations(range(len(changes)), 2):
        first, second = (
            np.array([series[year] for year in sorted(changes[i].keys() & changes[j])])
            for series in (changes[i], changes[j])
        )
        observed = ratio(first @ second, np.sqrt((first @ first) * (second @ second)))
        prior = PRIOR_CORRELATION * (hypotheses[i] == hypotheses[j])
        matrix[i, j] = matrix[j, i] = (len(first) * observed + PRIOR_YEARS * prior) / (
            len(first) + PRIOR_YEARS
        )
    # Pairs come from different years, so together they may not be a correlation matrix. Take the nearest.
    values, vectors = np.linalg.eigh(matrix)
    matrix = (vectors * np.maximum(values, 1e-6)) @ vectors.T
    return matrix / np.sqrt(np.outer(matrix.diagonal(), matrix.diagonal()))


def fit_processes(hypotheses: Sequence[str], histories: Sequence[Mapping[int, float]]) -> Processes:
    """One process for each history, which maps years to observed values of the hypothesis beside it."""
    # Sums in another order differ in their last digits, which must not reach the draws.
    histories = [
        {year: float(format(value, ".8g")) for year, value in history.items()} for history in histories
    ]
    *fitted, changes = zip(
        *(
            _fit_net_rate(history) if name == NET_RATE else _fit_one(KINDS[name], history)
            for name, history in zip(hypotheses, histories, strict=True)
        ),
        strict=True,
    )
    columns = (
        *fitted,
        list(map(len, changes)),
        [KINDS[name].limit for name in hypotheses],
        [KINDS[name].is_log and KINDS[name].reverts for name in hypotheses],
        [
            NET_DEGREES if name == NET_RATE else len(own) + PRIOR_CHANGES
            for name, own in zip(hypotheses, changes, strict=True)
        ],
    )
    arrays = [np.array(column, float) for column in columns] + [_correlation(hypotheses, changes)]
    found, names = Processes(*arrays), np.array(hypotheses)
    step = found.step * np.where(np.isin(names, SWINGING), SWING_FACTOR, 1)
    # Net migration with large steps reverts faster, or it would stay at levels that no country sustains.
    turning = np.clip(
        np.sqrt(np.maximum(1 - (step / WIDEST_NET_SPREAD) ** 2, 0)), PERSISTENCE_LIMITS[0], NATION.persistence
    )
    persistence = np.select(
        [names == "tfr", names == NET_RATE], [TFR_PERSISTENCE, turning], found.persistence
    )
    return found._replace(step=step, persistence=persistence)


def accumulate(shocks: Array, persistence: Array | float) -> Array:
    """The deviations that follow from shocks whose first axis is the year."""
    deviations = shocks.copy()
    for year in range(1, len(shocks)):
        deviations[year] += persistence * deviations[year - 1]
    return deviations


def draw(
    processes: Processes,
    years: int,
    seed: int,
    trajectories: range,
    spread: Array | float = np.nan,
    scale: float = 1,
) -> Array:
    """Deviations with axes (year, trajectory, series). Each trajectory is seeded by `seed` and its number.

    Where `spread` (year, series) is not NaN, it replaces the fitted standard deviation.
    """
    root = np.linalg.cholesky(processes.correlation).T
    normals, uniforms = (
        np.empty((2 * years + 2, len(trajectories), len(root))),
        np.empty((len(trajectories), 1)),
    )
    for position, number in enumerate(trajectories):
        generator = np.random.default_rng([seed, number])
        uniforms[position] = generator.random()
        normals[:, position] = generator.standard_normal((len(normals), len(root))) @ root
    ahead = np.arange(1, years + 1)[:, None, None]
    trend, first_noise, shocks, noise = normals[0], normals[1], normals[2::2], normals[3::2]
    in_steps = accumulate(shocks, processes.persistence) + ahead * processes.trend_error * trend
    in_steps += processes.noise * (noise - first_noise)
    variance = processes.variance_in_steps(years)[:, None]
    fitted = processes.step * np.sqrt(processes.degrees / chdtri(processes.degrees, uniforms))
    stated = np.broadcast_to(spread, (years, len(root)))[:, None] / np.sqrt(variance)
    step = scale * np.where(np.isnan(stated), fitted, stated)
    # Flows add up over the years, so the mean of one that is drawn in logs stays on the central path.
    centre = -processes.is_flow * step**2 * variance / 2
    return np.clip(centre + step * in_steps, -processes.limit, processes.limit)
