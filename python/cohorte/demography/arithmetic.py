"""Division that tolerates empty cells, and moving averages."""

import numpy as np
from numpy.typing import ArrayLike

from cohorte.axes import Array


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
