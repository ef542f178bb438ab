"""Division that tolerates empty cells, and moving averages."""

import numpy as np
from numpy.typing import ArrayLike

from cohorte.base.axes import Array


def ratio(numerator: ArrayLike, denominator: ArrayLike, otherwise: float = 0.0) -> Array:
    """numerator / denominator, and `otherwise` where the denominator is zero."""
    top, bottom = np.broadcast_arrays(np.asarray(numerator, float), np.asarray(denominator, float))
    return np.divide(top, bottom, out=np.full(top.shape, otherwise, float), where=bottom != 0)


def shares(values: Array) -> Array:
    """Values rescaled to sum to one along the last axis."""
    return ratio(values, values.sum(axis=-1, keepdims=True))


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
