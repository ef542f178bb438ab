"""From a crosstab to margins. Totals are checked against their parts, and bind only the missing parts."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from cohorte.base.axes import Array
from cohorte.demography.arithmetic import ratio
from cohorte.reading.vocabulary import TOTAL
from cohorte.register.crosstab import Crosstab, layers
from cohorte.register.cube_layout import CubeLayout
from cohorte.register.margin import Grouping, Margin

# Persons. Whole numbers rounded one by one differ from their rounded sum by less than this, plus the square
# root of how many they are.
ROUNDING = 3.0


class Gap(NamedTuple):
    """The largest difference between a table's values and what they are compared with."""

    size: float
    cell: str
    is_beyond_rounding: bool
    share: float = 0.0  # All the differences, over all the values.


def largest_gap(margin: Margin, actual: Array, terms: Array | float = 0.0) -> Gap:
    difference = np.nan_to_num(np.abs(margin.target - actual))
    is_beyond = difference > ROUNDING + np.sqrt(terms)
    cell = np.unravel_index(
        np.argmax(difference * is_beyond if is_beyond.any() else difference), difference.shape
    )
    return Gap(
        float(difference[cell]),
        margin.describe(tuple(map(int, cell))),
        bool(is_beyond.any()),
        float(ratio(difference.sum(), np.nansum(margin.target))),
    )


@dataclass
class Constraint:
    """All that one table says of one period. `margins` go from the coarsest to the finest."""

    crosstab: Crosstab
    margins: list[Margin] = field(default_factory=list)
    totals_gap: Gap | None = None

    @property
    def finest(self) -> Margin:
        return self.margins[-1]


def named_cells(crosstab: Crosstab, axis: int, layout: CubeLayout, with_total: bool) -> np.ndarray:
    """The positions on an axis that some label of the crosstab stands for."""
    cells = [layout.cells(axis, label) for label in crosstab.labels[axis] if with_total or label != TOTAL]
    return np.any(cells, axis=0) if cells else np.zeros(layout.shape[axis], bool)


def _grouping(crosstab: Crosstab, axis: int, members: Sequence[int], layout: CubeLayout) -> Grouping:
    index = np.full(layout.shape[axis], -1)
    for number, member in enumerate(members):
        index[layout.cells(axis, crosstab.labels[axis][member])] = number
    return Grouping(index, tuple(str(crosstab.labels[axis][member]) for member in members))


def _empty_cells(
    crosstab: Crosstab, layout: CubeLayout, listed: np.ndarray, others: Sequence[Crosstab]
) -> np.ndarray | None:
    """An absent row is zero, unless its whole area, sex or birthplace is left to another table."""
    empty = np.broadcast_to(~listed & layout.possible, layout.shape)
    if not empty.any():
        return None
    for axis in range(len(layout.shape) - 1):
        elsewhere = np.zeros(layout.shape[axis], bool) | (crosstab.table.use != "counts")
        for other in others:
            elsewhere |= named_cells(other, axis, layout, with_total=False)
        in_scope = named_cells(crosstab, axis, layout, with_total=True) | ~elsewhere
        empty = empty & np.expand_dims(in_scope, [i for i in range(len(layout.shape)) if i != axis])
    return empty if empty.any() else None


def make_constraint(
    crosstab: Crosstab, layout: CubeLayout, others: Sequence[Crosstab] = (), exposure: Array | None = None
) -> Constraint:
    """`others` are the other crosstabs of counts for the period. Rates are multiplied by `exposure`."""
    table = crosstab.table
    options = [
        [(members, _grouping(crosstab, axis, members, layout)) for members in layers(crosstab, axis, layout)]
        for axis in range(len(layout.shape))
    ]
    margins: list[Margin] = []
    listed = np.zeros((1,) * len(layout.shape), bool)
    for combination in product(*options):
        at = np.ix_(*(members for members, _ in combination))
        groupings = tuple(grouping for _, grouping in combination)
        margin = Margin(table.source, table.use, crosstab.period.years, groupings, crosstab.values[at])
        listed = listed | margin.spread(crosstab.listed[at], False)
        if exposure is not None:
            margin.target = margin.target * margin.sums(exposure)
        if not margins and crosstab.bounds is not None and not np.isnan(crosstab.bounds[1][at]).all():
            margin.bounds = np.array([end[at] for end in crosstab.bounds])
        if not np.isnan(margin.target).all() or margin.bounds is not None:
            margins.append(margin)
    finest, *coarser = margins
    finest.empty = _empty_cells(crosstab, layout, listed, others)
    constraint = Constraint(crosstab)
    if coarser:
        known = np.broadcast_to(finest.stated, layout.shape)
        is_open = ~known & layout.possible & (True if finest.empty is None else ~finest.empty)
        per_cell = ratio(1, finest.sums(known))
        placed, terms = (
            finest.spread(cell, 0) * known for cell in (np.nan_to_num(finest.target) * per_cell, per_cell)
        )
    for margin in reversed(coarser):
        if not all(mine.nests_in(its) for mine, its in zip(finest.groupings, margin.groupings, strict=True)):
            constraint.margins.append(margin)
            continue
        parts, has_open = margin.sums(placed), margin.sums(is_open) > 0
        if table.use != "rates":
            gap = largest_gap(
                margin, np.where(has_open, np.fmax(parts, margin.target), parts), margin.sums(terms)
            )
            constraint.totals_gap = max(
                gap, constraint.totals_gap or gap, key=lambda g: (g.is_beyond_rounding, g.size)
            )
        remainder = np.where(has_open, np.maximum(margin.target - parts, 0), np.nan)
        if not np.isnan(remainder).all():
            constraint.margins.append(replace(margin, target=remainder, within=is_open))
    constraint.margins.append(finest)
    if not layout.possible.all():
        inside = finest.sums(np.broadcast_to(layout.possible, layout.shape)) == 0
        if staying := float(np.nansum(finest.target[inside])):
            crosstab.set_aside["moves inside one region are left out"] = staying
        finest.target = np.where(inside, np.nan, finest.target)
        finest.bounds = None if finest.bounds is None else np.where(inside, np.nan, finest.bounds)
    return constraint
