"""Units that fall into sets, such as the pieces of each region. The units are an array's first axis."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from cohorte.base.axes import Array
from cohorte.demography.arithmetic import ratio


@dataclass(frozen=True)
class Partition:
    of: np.ndarray  # unit: the number of its set. Every number up to the highest is used.

    @classmethod
    def by(cls, *labels: np.ndarray) -> "Partition":
        """Units are in one set if all their labels are equal."""
        return cls(np.unique(np.stack(labels), axis=1, return_inverse=True)[1].ravel())

    @cached_property
    def sizes(self) -> np.ndarray:
        return np.bincount(self.of)

    @cached_property
    def first(self) -> np.ndarray:
        """Each set's first unit."""
        return np.unique(self.of, return_index=True)[1]

    @cached_property
    def is_trivial(self) -> bool:
        return np.array_equal(self.of, np.arange(len(self.of)))

    @cached_property
    def _summing(self) -> csr_array:
        return csr_array((np.ones(len(self.of)), (self.of, np.arange(len(self.of)))))

    def summed(self, values: Array) -> Array:
        """From a first axis of units to one of sets."""
        if self.is_trivial:
            return values
        cells = int(np.prod(values.shape[1:]))
        return (self._summing @ values.reshape(len(values), cells)).reshape(
            len(self.sizes), *values.shape[1:]
        )

    def whole(self, values: Array) -> Array:
        """For each unit, the sum over its set."""
        return self.summed(values)[self.of]

    def shares(self, values: Array, otherwise: Array | None = None) -> Array:
        """Each unit's share of its set in each cell. An empty cell is shared by the sizes of `otherwise`."""
        sizes = (values if otherwise is None else otherwise).reshape(len(values), -1).sum(axis=1) + 1e-9
        by_size = (sizes / self.whole(sizes)).reshape(-1, *[1] * (values.ndim - 1))
        whole = self.whole(values)
        return np.where(whole > 0, ratio(values, whole), by_size)
