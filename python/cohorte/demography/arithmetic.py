"""Division that tolerates empty cells, and moving averages."""

import numpy as np
from numpy.typing import ArrayLike

from cohorte.base.axes import GROUP_OF_AGE, GROUP_STARTS, Array


def ratio(numerator: ArrayLike, denominator: ArrayLike, otherwise: float = 0.0) -> Array:
    """numerator / denominator, and `otherwise` where the denominator is zero."""
    top, bottom = np.broadcast_arrays(np.asarray(numerator, float), np.asarray(denominator, float))
    return np.divide(top, bottom, out=np.full(top.shape, otherwise, float), where=bottom != 0)


def shares(values: Array) -> Array:
    """Values rescaled to sum to one along the last axis."""
    return ratio(values, values.sum(axis=-1, keepdims=True))


def grouped(by_age: Array) -> Array:
    """From single ages on the last axis to the groups 0, 1-4, 5-9 ... 100+."""
    return np.add.reduceat(by_age, GROUP_STARTS, axis=-1)


def for_cohorts(by_group: Array) -> Array:
    """From a value for each age group to one for each cohort: the mean of its two ages'."""
    by_age = by_group[..., GROUP_OF_AGE]
    return (by_age + by_age[..., [0, *range(len(GROUP_OF_AGE) - 1)]]) / 2


def in_cohorts(by_age: Array, infants_born_that_year: float = 0.5) -> Array:
    """From events by age to events by cohort: half of each age goes to each of its two."""
    older = by_age / 2
    older[..., 0] = by_age[..., 0] * (1 - infants_born_that_year)
    older[..., -1] = 0
    return by_age - older + np.roll(older, 1, axis=-1)


def moving_average(values: Array, order: int, passes: int = 1) -> Array:
    """Centred moving average along the last axis. The window shrinks on both sides near an end."""
    index = np.arange(values.shape[-1])
    reach = np.minimum(order // 2, np.minimum(index, index[::-1]))
    weights = shares((np.abs(index[:, None] - index) <= reach[:, None]).astype(float))
    return values @ np.linalg.matrix_power(weights, passes).T


def steady_rates(events: Array, exposure: Array, fewest: float = 20) -> Array:
    """Rates of the areas on the first axis, stabilised where a cell has under `fewest` people.

    The missing exposure is added at all areas' pooled rate in that cell, times the area's relative level.
    """
    pooled, cells = ratio(events.sum(axis=0), exposure.sum(axis=0)), tuple(range(1, events.ndim))
    level = ratio(events.sum(axis=cells, keepdims=True), (pooled * exposure).sum(axis=cells, keepdims=True))
    return (events + np.maximum(fewest - exposure, 0) * level * pooled) / np.maximum(exposure, fewest)
