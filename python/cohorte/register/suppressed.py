"""First estimates of a table's suppressed counts: the pooled rates' expectation, within each one's bounds."""

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import minimize
from scipy.special import gammaln, pdtr, xlogy

from cohorte.base.axes import Array
from cohorte.demography.arithmetic import ratio
from cohorte.register.constraint import Constraint
from cohorte.register.margin import Margin

SMALLEST_CHANCE = 1e-12
NO_LEVEL = 1e-3  # Persons in the whole table.
CREDIBLE_COUNT = 5  # A factor that rests on this many is shrunk halfway to one.
# A cell is withheld for another reason than its size if it is expected this far above an inferred bound.
FAR_TIMES, FAR_PLUS = 3, 10


def _chance(expected: Array, least: Array, most: Array) -> Array:
    above, below = (np.where(end < 0, 0, pdtr(np.clip(end, 0, 1e15), expected)) for end in (most, least - 1))
    return above - below


def truncated_mean(expected: Array, least: Array, most: Array) -> Array:
    """The mean of a Poisson count that is known to lie within the bounds."""
    chance, one_less = _chance(expected, least, most), _chance(expected, least - 1, most - 1)
    return np.clip(
        np.where(chance > SMALLEST_CHANCE, expected * ratio(one_less, chance), expected), least, most
    )


def _expected(shapes: Array, least: Array, most: Array, effects: Sequence[set[int]]) -> Array:
    """`shapes` times a level and a factor on each effect's axes: the likeliest, given the counts' bounds."""
    summed = [tuple(set(range(shapes.ndim)) - kept) for kept in (set(), *effects)]
    is_open = (least < most) & (shapes > 0)
    shapes = shapes * ratio(least.sum() + 1, shapes.sum())
    if not least.any():
        return shapes * NO_LEVEL  # Limits alone give no level. A total may, from this shape.
    priors = [0, *[CREDIBLE_COUNT] * len(effects)]
    # Each log factor is searched in units of its standard error.
    units = [1 / np.sqrt(shapes.sum(axis=axes, keepdims=True) + CREDIBLE_COUNT) for axes in summed]
    edges = np.cumsum([unit.size for unit in units])

    def model(flat: Array) -> tuple[list[Array], Array]:
        parts = zip(np.split(flat, edges[:-1]), units, strict=True)
        logs = [part.reshape(unit.shape) * unit for part, unit in parts]
        return logs, shapes * np.exp(np.minimum(sum(logs), 50))

    def loss(flat: Array) -> tuple[float, Array]:
        logs, expected = model(flat)
        counts = np.clip(expected, least, most) * (shapes > 0)
        likely = xlogy(counts, expected) - expected - gammaln(counts + 1)
        bounded = expected[is_open], least[is_open], most[is_open]
        likely[is_open] = np.where(
            (chance := _chance(*bounded)) > SMALLEST_CHANCE,
            np.log(chance.clip(SMALLEST_CHANCE)),
            likely[is_open],
        )
        counts[is_open] = truncated_mean(*bounded)
        slopes = [
            unit * ((expected - counts).sum(axis=axes, keepdims=True) + prior * np.expm1(log))
            for unit, axes, prior, log in zip(units, summed, priors, logs, strict=True)
        ]
        penalty = sum(prior * (np.exp(log) - log).sum() for prior, log in zip(priors, logs, strict=True))
        return penalty - likely.sum(), np.concatenate([slope.ravel() for slope in slopes])

    return model(minimize(loss, np.zeros(edges[-1]), jac=True, method="L-BFGS-B").x)[1]


def _estimate(margins: Sequence[Margin], shapes: Array, places: int, is_inferred: bool) -> None:
    """From a Poisson model, with factors for each place, period, and sex and age.

    The margins have the same labels, and `shapes` their sums of exposure times a standard schedule.
    """
    counts = np.array([margin.target for margin in margins])
    unbounded = np.full((2, *counts.shape[1:]), np.nan)
    least, most = np.stack([unbounded if each.bounds is None else each.bounds for each in margins], axis=1)
    is_hidden, is_shown, axes = ~np.isnan(most), ~np.isnan(counts), range(counts.ndim)
    effects = [set(axes[1 : 1 + places]), set(axes[1 + places :]), {0}]
    shown = np.nan_to_num(counts)
    if is_inferred:
        # A mark may hide a large cell, or all of a place.
        is_blank = is_hidden & ~is_shown.any(axis=tuple(set(axes) - effects[0]), keepdims=True)
        by_the_shown = _expected(shapes, shown, np.where(is_shown, shown, np.inf), effects)
        least[is_blank] = 0
        most[is_blank | (by_the_shown > FAR_TIMES * most + FAR_PLUS)] = np.inf
    low, high = np.where(is_hidden, [least, most], [shown, np.where(is_shown, shown, np.inf)])
    counts = truncated_mean(_expected(shapes, low, high, effects), low, high)
    for margin, estimate, own in zip(margins, counts, np.stack([least, most], axis=1), strict=True):
        if margin.bounds is not None:
            margin.bounds, margin.estimate = own, np.where(np.isnan(own[1]), margin.target, estimate)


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
