"""First estimates of a table's suppressed counts: the pooled rates' expectation, within each one's bounds."""

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import pdtr

from cohorte.base.axes import Array
from cohorte.demography.arithmetic import ratio
from cohorte.register.constraint import Constraint
from cohorte.register.margin import Margin

SWEEPS = 30
CREDIBLE_COUNT = 5  # A factor that rests on this many is shrunk halfway to one.
# A cell is withheld for another reason than its size if it is expected this far above an inferred bound.
FAR_TIMES, FAR_PLUS = 3, 10


def truncated_mean(expected: Array, least: Array, most: Array) -> Array:
    """The mean of a Poisson count that is known to lie within the bounds."""

    def between(low: Array, high: Array) -> Array:
        above, below = (
            np.where(end < 0, 0, pdtr(np.clip(end, 0, 1e15), expected)) for end in (high, low - 1)
        )
        return above - below

    chance = between(least, most)
    mean = np.where(chance > 1e-12, expected * ratio(between(least - 1, most - 1), chance), expected)
    return np.clip(mean, least, most)


def _estimate(margins: Sequence[Margin], shapes: Array, places: int, is_inferred: bool) -> None:
    """Expectation-maximisation of a Poisson model, with factors for each place, period, and sex and age.

    The margins have the same labels, and `shapes` their sums of exposure times a standard schedule.
    """
    counts = np.array([margin.target for margin in margins])
    unbounded = np.full((2, *counts.shape[1:]), np.nan)
    least, most = np.stack([unbounded if each.bounds is None else each.bounds for each in margins], axis=1)
    is_hidden = ~np.isnan(most)
    is_used, axes = is_hidden | ~np.isnan(counts), range(counts.ndim)
    counts = np.nan_to_num(counts)
    counts[is_hidden] = np.minimum(least + 1, most)[is_hidden]
    shapes = shapes * is_used
    effects = [set(axes[1 : 1 + places]), set(axes[1 + places :]), {0}]
    factors: list[Array] = [np.ones(1) for _ in effects]
    level, upper = ratio(counts.sum(), shapes.sum()), most[is_hidden]
    for _ in range(SWEEPS):
        for at, kept in enumerate(effects):
            others = tuple(axis for axis in axes if axis not in kept)
            rest = level * shapes * factors[at - 1] * factors[at - 2]
            observed, expected = (each.sum(axis=others, keepdims=True) for each in (counts, rest))
            factors[at] = (observed + CREDIBLE_COUNT) / (expected + CREDIBLE_COUNT)
        fitted = shapes * factors[0] * factors[1] * factors[2]
        level = ratio(counts.sum(), fitted.sum())
        expected = level * fitted[is_hidden]
        upper = np.where(is_inferred & (expected > FAR_TIMES * upper + FAR_PLUS), np.inf, upper)
        counts[is_hidden] = truncated_mean(expected, least[is_hidden], upper)
    most[is_hidden] = upper
    for margin, estimate, bounds in zip(margins, counts, np.stack([least, most], axis=1), strict=True):
        if margin.bounds is not None:
            margin.bounds, margin.estimate = bounds, np.where(np.isnan(bounds[1]), margin.target, estimate)


def estimate_suppressed(
    constraints: Sequence[Constraint], start: Callable[[int], Array], places: int
) -> None:
    """Gives each finest margin with bounds its `estimate`. `start` gives a year's standard cube."""
    alike = defaultdict(list)
    for each in constraints:
        alike[each.finest.source, *(grouping.names for grouping in each.finest.groupings)].append(each)
    for group in alike.values():
        margins = [each.finest for each in group]
        if any(margin.bounds is not None for margin in margins):
            shapes = np.array(
                [margin.sums(np.sum([*map(start, margin.years)], axis=0)) for margin in margins]
            )
            _estimate(margins, shapes, places, group[0].crosstab.table.infers_bounds)
