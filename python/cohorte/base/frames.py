"""Long tables to dense arrays, and back."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from cohorte.base.axes import ALL, BIRTHPLACES, Array

Axes = Mapping[str, Sequence[Any]]


def labels(frame: pl.DataFrame, column: str) -> list[Any]:
    """The distinct values of a column, sorted."""
    return frame[column].unique().sort().to_list()


def birthplaces_in(values: Iterable[str]) -> tuple[str, ...]:
    """The birthplace axis for these labels: both birthplaces, or `all` alone."""
    return BIRTHPLACES if set(values) & set(BIRTHPLACES) else (ALL,)


def _series(name: str, values: Sequence[Any]) -> pl.Series:
    return pl.Series(
        name,
        list(values),
        dtype=pl.Int32 if name.endswith(("year", "age", "pair", "trajectory")) else pl.String,
    )


def to_array(frame: pl.DataFrame, column: str, axes: Axes, fill: float | None = None) -> Array:
    """One column laid out on `axes`. Rows off the axes are left out; a list column adds a last axis.

    Every cell must have exactly one row, unless `fill` gives the value of absent cells.
    """
    shape = tuple(len(values) for values in axes.values())
    position = pl.lit(0, pl.Int64)
    for name, values in axes.items():
        index = pl.col(name).replace_strict(
            _series(name, values), pl.int_range(len(values), eager=True), default=None, return_dtype=pl.Int64
        )
        position = position * len(values) + index
    rows = frame.select(position.alias("position"), pl.col(column).alias("value")).drop_nulls("position")
    size = int(np.prod(shape))
    if rows["position"].n_unique() != len(rows) or (fill is None and len(rows) != size):
        raise ValueError(f"{column} has {len(rows)} rows for the {size} cells of {', '.join(axes)}")
    values_ = rows["value"]
    if isinstance(values_.dtype, pl.List):
        values_ = values_.list.to_array(len(values_[0]))
    cells = values_.to_numpy()
    result = np.full((size, *cells.shape[1:]), fill or 0.0, float)
    result[rows["position"].to_numpy()] = cells
    return result.reshape(*shape, *cells.shape[1:])


def to_frame(axes: Axes, **columns: Array) -> pl.DataFrame:
    """One row per cell of `axes`. NaN becomes null; an array with one more axis becomes a list column."""
    shape = tuple(len(values) for values in axes.values())
    size = int(np.prod(shape))
    positions = np.indices(shape, dtype=np.uint32).reshape(len(shape), size)
    series = [
        _series(name, values).gather(at) for (name, values), at in zip(axes.items(), positions, strict=True)
    ]
    for name, array in columns.items():
        if array.ndim > len(shape):
            series.append(pl.Series(name, array.reshape(size, array.shape[-1])).arr.to_list())
        else:
            series.append(pl.Series(name, np.broadcast_to(array, shape).ravel(), nan_to_null=True))
    return pl.DataFrame(series)
