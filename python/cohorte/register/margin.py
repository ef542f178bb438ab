"""A margin: what one table says about the sums of a cube's cells."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cohorte.base.axes import Array


@dataclass(frozen=True)
class Grouping:
    """Disjoint labels on one axis. `index` gives each position's label, or -1 for none."""

    index: np.ndarray
    names: tuple[str, ...]

    @cached_property
    def is_sum(self) -> bool:
        return not self.index.any()

    @cached_property
    def is_identity(self) -> bool:
        return bool((self.index == np.arange(len(self.index))).all())

    @cached_property
    def members(self) -> Array:
        """Positions by labels: one where the position belongs to the label."""
        return (self.index[:, None] == np.arange(len(self.names))).astype(float)

    def nests_in(self, other: "Grouping") -> bool:
        """Whether no label of this grouping straddles the edge of one of the other's."""
        pairs = {pair for pair in zip(self.index, other.index, strict=True) if pair[0] >= 0}
        return len(pairs) == len({mine for mine, _ in pairs})


@dataclass
class Margin:
    """`target` has one axis per grouping, and is NaN where the table says nothing.

    If `within` is set, the targets are for those cells of the cube alone. Cells in `empty` are zero.
    `bounds` has the least and the most of each suppressed target, and `estimate` has them filled.
    """

    source: str
    use: str
    years: range
    groupings: tuple[Grouping, ...]
    target: Array
    within: np.ndarray | None = None
    empty: np.ndarray | None = None
    bounds: Array | None = None
    estimate: Array | None = None

    def sums(self, cube: np.ndarray) -> Array:
        """The cube's sums for each combination of labels."""
        result = cube if self.within is None else cube * self.within
        if summed := tuple(axis for axis, grouping in enumerate(self.groupings) if grouping.is_sum):
            result = result.sum(axis=summed, keepdims=True)
        for axis, grouping in enumerate(self.groupings):
            if not (grouping.is_sum or grouping.is_identity):
                result = np.moveaxis(np.moveaxis(result, axis, -1) @ grouping.members, -1, axis)
        return result.astype(float, copy=False)

    def spread(self, values: np.ndarray, otherwise: float, skip_age: bool = False) -> np.ndarray:
        """Each label's value in all its cells, and `otherwise` in the rest, to broadcast against the cube."""
        for axis, grouping in enumerate(self.groupings[:-1] if skip_age else self.groupings):
            if not (grouping.is_sum or grouping.is_identity):
                padding = np.full_like(np.take(values, [0], axis), otherwise)
                values = np.take(np.concatenate([values, padding], axis), grouping.index, axis)
        return (
            values
            if self.within is None
            else np.where(self.within, values, np.asarray(otherwise, values.dtype))
        )

    @property
    def stated(self) -> np.ndarray:
        """The cells of the cube that lie under a target."""
        return self.spread(~np.isnan(self.target), False)

    @property
    def suppressed(self) -> np.ndarray:
        """The cells of the cube that lie under bounds."""
        return np.zeros(1, bool) if self.bounds is None else self.spread(~np.isnan(self.bounds[1]), False)

    def describe(self, cell: tuple[int, ...]) -> str:
        pairs = zip(self.groupings, cell, strict=True)
        return ", ".join(grouping.names[i] for grouping, i in pairs if not grouping.is_sum) or "the total"
