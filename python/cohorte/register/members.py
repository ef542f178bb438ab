"""Sums of the finest areas into the small areas and groups that hold them."""

from collections.abc import Iterator, Sequence
from copy import copy

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from cohorte.base.axes import Array
from cohorte.base.frames import labels


class Members:
    """`areas` are those of the source `small_areas` whose members are all among the `finest`."""

    def __init__(self, small_areas: pl.DataFrame, finest: Sequence[str]) -> None:
        rows = small_areas.filter(pl.col("member").is_in(list(finest)).all().over("area"))
        self.areas: list[str] = labels(rows, "area")
        at = tuple(
            rows[name].cast(pl.Enum(list(codes))).to_physical().to_numpy()
            for name, codes in (("area", self.areas), ("member", finest))
        )
        self._shares = csr_array((rows["share"].to_numpy(), at), shape=(len(self.areas), len(finest)))

    def parts(self, size: int) -> Iterator["Members"]:
        """The same, for so many `areas` at a time."""
        for first in range(0, len(self.areas), size):
            part = copy(self)
            part.areas, part._shares = self.areas[first : first + size], self._shares[first : first + size]
            yield part

    def summed(self, values: Array) -> Array:
        """From a first axis of the finest areas to one of `areas`."""
        cells = int(np.prod(values.shape[1:]))
        return (self._shares @ values.reshape(-1, cells)).reshape(len(self.areas), *values.shape[1:])
