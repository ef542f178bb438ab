"""Time-series models of how far the hypotheses stray from their central paths.

Each deviation follows x[t] = persistence x[t-1] + step z[t], with the z of all series jointly normal. A
trajectory draws its own error in the steps' size. The steps of fertility and life expectancy follow from
their levels, as a series' own past misleads: a smooth one hides how far it may stray, and crises and chance
make a rough one. docs/validation.md gives each constant's source.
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
    limit: float  # On the deviation, so that no trajectory leaves what the engine can apply.
    default_step: float = 0  # Typical of other countries. A step that is fitted is shrunk towards it.
    is_flow: bool = False


NET_RATE, LIFE_EXPECTANCY = "net_migration_rate", "life_expectancy_at_birth"
KINDS = {
    "tfr": Kind(True, np.log(3)),
    "mean_age_at_childbearing": Kind(False, 4, 0.1),
    LIFE_EXPECTANCY: Kind(False, 12),
    "immigration": Kind(True, np.log(8), 0.2, is_flow=True),
    "emigration_intensity": Kind(True, np.log(4), 0.15, is_flow=True),
    NET_RATE: Kind(False, 0.05),
}
# Broken lines, by the last TFR or life expectancy. The TFR's are in logs. Its pace errs for DRIFT_YEARS.
TFR_STEP, TFR_DRIFT, TFR_PERSISTENCE = ((2.5, 5), (0.05, 0.015)), ((2.5, 5), (0.002, 0.009)), 0.96
LIFE_STEP, LIFE_PERSISTENCE = ((50, 62, 75), (1.4, 0.8, 0.38)), 0.99
DRIFT_YEARS = 30
LEVEL_DEGREES, NET_DEGREES = 10, 5
# Chance puts a sex's life expectancy this many years off, over the root of the whole population.
LIFE_CHANCE, MOST_LIFE_CHANCE = 110, 2.5
# Net migration's step is the least one, plus a share of its mean distance from its median.
LEAST_NET_STEP, NET_STEP_SHARE, MOST_NET_STEP = 0.001, 0.5, 0.007
LARGE_NATION = 3e7  # Beyond this many people, the least step falls with the root of their number.
USUAL_NET_DISTANCE, FEWEST_NET_YEARS = 0.004, 10  # The years that a history lacks count at that distance.
PRIOR_CHANGES = 5
FEWEST_CHANGES = 3
ROUNDING_ERROR = 1e-9
FEWEST_FOR_PERSISTENCE = 10
DEFAULT_PERSISTENCE = 0.8
PERSISTENCE_LIMITS = (0.5, 0.95)
# Correlations shrink, with the weight of PRIOR_YEARS, to PRIOR_CORRELATION within a hypothesis and 0 across.
PRIOR_YEARS = 4
PRIOR_CORRELATION = 0.8


class Process(NamedTuple):
    step: float
    persistence: float
    degrees: float
    trend_error: float = 0
    noise: float = 0


class Processes(NamedTuple):
    """One entry per series."""

    step: Array
    persistence: Array
    degrees: Array  # Degrees of freedom of the estimate of the step.
    trend_error: Array  # Standard error of the yearly trend, in steps.
    noise: Array  # Standard error of the starting level, in steps.
    changes: Array  # How many yearly changes were observed.
    limit: Array
    is_flow: Array  # 1 for the log of a flow.
    correlation: Array

    def drift(self, years: int) -> Array:
        """Axes (year, series), in steps."""
        return np.minimum(np.arange(1, years + 1), DRIFT_YEARS)[:, None] * self.trend_error

    def variance_in_steps(self, years: int) -> Array:
        """Axes (year, series)."""
        walk = np.cumsum(self.persistence ** (2 * np.arange(years)[:, None]), axis=0)
        return walk + self.drift(years) ** 2 + self.noise**2


def _changes(name: str, history: Mapping[int, float]) -> dict[int, float]:
    """The yearly changes by the year in which they end, less any trend of life expectancy."""
    years, values = np.array(list(history)), np.array(list(history.values()))
    values, gaps = np.log(values) if KINDS[name].is_log else values, np.diff(years)
    # A series that never moves comes from a standard schedule. Its rounding errors are no history to fit.
    if len(gaps) < FEWEST_CHANGES or np.ptp(values) < ROUNDING_ERROR:
        return {}
    trend = (values[-1] - values[0]) / gaps.sum() * (name == LIFE_EXPECTANCY)
    return dict(zip(years[1:].tolist(), (np.diff(values) - trend * gaps) / np.sqrt(gaps), strict=True))


def _fitted(kind: Kind, values: Array, changes: Array) -> Process:
    count, persistence = len(changes), DEFAULT_PERSISTENCE if kind.is_flow else 1.0
    if kind.is_flow and count >= FEWEST_FOR_PERSISTENCE and values[:-1].std() > 0:
        # Least squares underestimates persistence by about (1 + 3 persistence) / n.
        slope = np.polyfit(np.log(values[:-1]), np.log(values[1:]), 1)[0]
        persistence = float(np.clip((count * slope + 1) / (count - 3), *PERSISTENCE_LIMITS))
    squares = (changes**2).sum() * (1 + persistence) / 2 + PRIOR_CHANGES * kind.default_step**2
    return Process(np.sqrt(squares / (count + PRIOR_CHANGES)), persistence, count + PRIOR_CHANGES)


def _process(name: str, values: Array, changes: Array, people: float) -> Process:
    level = values[-1] if len(values) else 0
    if name == "tfr":
        step, drift = (float(np.interp(level, *line)) for line in (TFR_STEP, TFR_DRIFT))
        return Process(step, TFR_PERSISTENCE, LEVEL_DEGREES, trend_error=drift / step)
    if name == LIFE_EXPECTANCY:
        step, chance = float(np.interp(level, *LIFE_STEP)), min(LIFE_CHANCE / people**0.5, MOST_LIFE_CHANCE)
        return Process(step, LIFE_PERSISTENCE, LEVEL_DEGREES, noise=chance / step)
    if name == NET_RATE:
        rates = values[-LONG_RUN_YEARS:]
        distances = [*np.abs(rates - np.median(rates))] if len(rates) else []
        distance = np.mean(distances + [USUAL_NET_DISTANCE] * (FEWEST_NET_YEARS - len(rates)))
        least = LEAST_NET_STEP * min(LARGE_NATION / people, 1) ** 0.5
        step = min(least + NET_STEP_SHARE * float(distance), MOST_NET_STEP)
        return Process(step, NATION.persistence, NET_DEGREES)
    return _fitted(KINDS[name], values, changes)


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


def fit_processes(
    hypotheses: Sequence[str], histories: Sequence[Mapping[int, float]], people: float = LARGE_NATION
) -> Processes:
    """One process for each history, which maps years to observed values of the hypothesis beside it."""
    rows, all_changes = [], []
    for name, observed in zip(hypotheses, histories, strict=True):
        # Sums in another order differ in their last digits, which must not reach the draws.
        rounded = ((year, float(format(value, ".8g"))) for year, value in sorted(observed.items()))
        history = {year: value for year, value in rounded if value > 0 or name == NET_RATE}
        all_changes.append(changes := _changes(name, history))
        process = _process(name, np.array([*history.values()]), np.array([*changes.values()]), people)
        rows.append([*process, len(changes), KINDS[name].limit, KINDS[name].is_flow])
    return Processes._make([*np.array(rows, float).T, _correlation(hypotheses, all_changes)])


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
        np.empty((years + 2, len(trajectories), len(root))),
        np.empty((len(trajectories), 1)),
    )
    for position, number in enumerate(trajectories):
        generator = np.random.default_rng([seed, number])
        uniforms[position] = generator.random()
        normals[:, position] = generator.standard_normal((len(normals), len(root))) @ root
    trend, start, shocks = normals[0], normals[1], normals[2:]
    in_steps = accumulate(shocks, processes.persistence) + processes.drift(years)[:, None] * trend
    in_steps += processes.noise * start
    variance = processes.variance_in_steps(years)[:, None]
    fitted = processes.step * np.sqrt(processes.degrees / chdtri(processes.degrees, uniforms))
    stated = np.broadcast_to(spread, (years, len(root)))[:, None] / np.sqrt(variance)
    step = scale * np.where(np.isnan(stated), fitted, stated)
    # Flows add up over the years, so the mean of one that is drawn in logs stays on the central path.
    centre = -processes.is_flow * step**2 * variance / 2
    return np.clip(centre + step * in_steps, -processes.limit, processes.limit)
