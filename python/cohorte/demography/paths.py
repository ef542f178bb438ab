"""Yearly paths of a hypothesis through a few known values."""

from collections.abc import Mapping

import numpy as np

from cohorte.base.axes import Array


def through(points: Mapping[int, float], years: Array) -> Array:
    """Straight lines between the points, level before the first and after the last."""
    known = sorted(points)
    return np.interp(years, known, [points[year] for year in known])


def parabolas_through(points: Mapping[int, float], years: Array) -> Array:
    """Like `through`, but each stretch is a parabola that arrives level."""
    known = sorted(points)
    stretch, progress = np.divmod(np.interp(years, known, np.arange(len(known))), 1)
    return np.interp(
        stretch + 1 - (1 - progress) ** 2, np.arange(len(known)), [points[year] for year in known]
    )


def log_curve(first: tuple[int, float], second: tuple[int, float], year: int) -> float:
    """a + b ln(year - first year + 1) through two (year, value) points."""
    progress = np.log(year - first[0] + 1) / np.log(second[0] - first[0] + 1)
    return float(first[1] + (second[1] - first[1]) * progress)
