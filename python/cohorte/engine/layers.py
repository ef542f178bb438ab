"""What a table of assumptions asks of a year's cells, and the fit of several such layers to them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from cohorte.base.axes import Array
from cohorte.demography.arithmetic import ratio

MOST_SWEEPS, TOLERANCE = 200, 1e-13
LEAST_LEFT = 1e-12  # The part of a cell that a layer leaves to the next, so that it can grow again.
HELD = 1e-9  # The weight of a cell that a narrower area's layer holds.


@dataclass
class Layer:
    """Values for disjoint places and groups of cohorts. A place is some units, sexes and birthplaces.

    `basis` is what a value is multiplied by: nothing (`count`), the `mean` or the `opening` population. With
    `share`, the places keep their sum. In a year that is `inferred`, it gives way to those less so.
    """

    component: str
    basis: str
    place: np.ndarray  # unit, sex, birthplace: the place that it is in, or -1
    groups: Array  # group, cohort: the part of the cohort that is in the group
    values: Array  # year, place, group: NaN where it says nothing
    inferred: Array  # year: the years to the nearest that is stated
    weight: Array  # year: below one, it is mixed with the forecast
    depth: int = 0  # Of its areas in the tree.
    source: str = ""
    names: Sequence[str] = field(default_factory=list)  # Of the places.
    start: Array | None = None  # place, group: a population's own base

    @cached_property
    def _summing(self) -> csr_array:
        cells = np.flatnonzero(self.place >= 0)
        shape = (self.values.shape[1], self.place.size)
        return csr_array((np.ones(len(cells)), (self.place.ravel()[cells], cells)), shape=shape)

    @cached_property
    def is_partition(self) -> bool:
        return bool(np.isin(self.groups, (0, 1)).all() and self.groups.sum(axis=0).max() <= 1)

    @cached_property
    def _is_by_cohort(self) -> bool:
        return np.array_equal(self.groups, np.eye(self.groups.shape[1]))

    def by_cohort(self, cells: Array) -> Array:
        return self._summing @ cells.reshape(self.place.size, -1)

    def sums(self, cells: Array) -> Array:
        """From (unit, sex, birthplace, cohort) to (place, group)."""
        own = self.by_cohort(cells)
        return own if self._is_by_cohort else own @ self.groups.T

    def spread(self, values: Array) -> Array:
        """Each cell's value, from those of (place, group). It is zero outside them."""
        own = values if self._is_by_cohort else values @ self.groups
        return np.pad(own, [(0, 1), (0, 0)])[self.place]


@dataclass
class Target:
    """A layer's sums in one year."""

    layer: Layer
    values: Array
    inferred: float

    def gap(self, cells: Array) -> Array:
        return np.nan_to_num(self.values - self.layer.sums(cells))

    def outside(self, mask: np.ndarray) -> "Target":
        """Without the places that have any cell of the `mask` (unit, sex, birthplace)."""
        is_under = np.isin(np.arange(len(self.values)), self.layer.place[mask])
        return replace(self, values=np.where(is_under[:, None], np.nan, self.values))


def holding(component: str, values: Array, units: int, basis: str = "count") -> Layer:
    """A layer that keeps the units' sum at `values` (year, sex, birthplace, cohort). It gives way."""
    years, *cell, cohorts = values.shape
    place = np.broadcast_to(np.arange(np.prod(cell)).reshape(cell), (units, *cell))
    inferred = np.full(years, np.inf)
    return Layer(
        component,
        basis,
        place,
        np.eye(cohorts),
        values.reshape(years, -1, cohorts),
        inferred,
        np.ones(years),
        -1,
    )


def target_of(layer: Layer, year: int, forecast: Array, mean: Array, opening: Array) -> Target:
    """`forecast` has the cells without the layer. It shares out a group that cuts through cohorts."""
    values, inferred = layer.values[year], float(layer.inferred[year])
    if layer.basis == "share":
        values = values * ratio(layer.sums(forecast).sum(axis=0), values.sum(axis=0))
    elif layer.basis != "count":
        values = values * layer.sums(mean if layer.basis == "mean" else opening)
    if layer.weight[year] < 1:
        values = values + (1 - layer.weight[year]) * (layer.sums(forecast) - values)
    if not layer.is_partition:
        values = layer.by_cohort(forecast) * (ratio(values, layer.sums(forecast)) @ layer.groups)
        layer = replace(layer, groups=np.eye(values.shape[1]))
    return Target(layer, values, inferred)


def fit(
    cells: Array, targets: Sequence[Target], readiness: Array | float = 1, least: Array | float = 0
) -> Array:
    """The cells, changed until they meet the targets: each by its size, plus `least`, times its `readiness`.

    A wider area is met by the parts of it that have no target of their own. In a conflict, the last in this
    order wins: the more inferred, the wider area, the coarser table.
    """
    order = sorted(targets, key=lambda each: (-each.inferred, each.layer.depth, each.values.size))
    covers = [target.layer.spread(1.0 * ~np.isnan(target.values)) > 0 for target in order]
    freedoms = [
        np.where(
            np.any(
                [np.zeros(cells.shape, bool)]
                + [
                    cover
                    for other, cover in zip(order, covers, strict=True)
                    if other.layer.depth > target.layer.depth
                ],
                axis=0,
            ),
            HELD,
            1,
        )
        * readiness
        for target in order
    ]
    steps = list(zip(order, freedoms, strict=True))
    for sweep in range(MOST_SWEEPS if order else 0):
        before = cells
        for target, freedom in steps[::-1] + steps if steps[1:] and not sweep else steps:
            weights = (cells + least) * freedom
            change = weights * target.layer.spread(ratio(target.gap(cells), target.layer.sums(weights)))
            cells = np.maximum(cells + change, LEAST_LEFT * cells)
        is_one_step = len(steps) == 1 and np.ndim(readiness) == 0
        if is_one_step or np.abs(cells - before).max() <= TOLERANCE * cells.max():
            break
    return cells
