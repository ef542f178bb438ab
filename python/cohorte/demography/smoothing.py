"""The resistant smoother 4253H, twice (Velleman and Hoaglin, 1981), along the last axis."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cohorte.base.axes import Array


def _medians(values: Array, span: int) -> Array:
    return np.median(sliding_window_view(values, span, axis=-1), axis=-1)


def _inside(values: Array, middle: Array) -> Array:
    """`middle` between the first and the last of `values`."""
    return np.concatenate([values[..., :1], middle, values[..., -1:]], axis=-1)


def medians_42(values: Array) -> Array:
    """Running medians of four (of two next to an end), centred again by medians of two."""
    twos = _medians(values, 2)
    return _inside(values, _medians(_inside(twos, _medians(values, 4)), 2))


def medians_5(values: Array) -> Array:
    """Running medians of five (of three next to an end)."""
    return _inside(values, _inside(_medians(values, 3), _medians(values, 5)))


def medians_3(values: Array) -> Array:
    return _inside(values, _medians(values, 3))


def end_rule(values: Array) -> Array:
    """Each end becomes the median of itself, its neighbour, and an extrapolation of the next two values."""
    result = values.copy()
    for end, near, far in ((0, 1, 2), (-1, -2, -3)):
        line = 3 * values[..., near] - 2 * values[..., far]
        result[..., end] = np.median([values[..., end], values[..., near], line], axis=0)
    return result


def hanning(values: Array) -> Array:
    return _inside(values, (values[..., :-2] + 2 * values[..., 1:-1] + values[..., 2:]) / 4)


def smooth_4253h(values: Array) -> Array:
    return hanning(end_rule(medians_3(medians_5(medians_42(values)))))


def smooth_4253h_twice(values: Array) -> Array:
    """The smoothed values plus their smoothed residuals. Needs five values or more."""
    smooth = smooth_4253h(values)
    return smooth + smooth_4253h(values - smooth)
