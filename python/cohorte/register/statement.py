"""From a sheet to margins.

Totals are checked against their parts, and bind only what the parts leave open.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from cohorte.base.axes import Array
from cohorte.demography.arithmetic import ratio
from cohorte.reading.vocabulary import TOTAL
from cohorte.register.margin import Grouping, Margin
from cohorte.register.sheet import Sheet, layers
from cohorte.register.space import Space

# Persons. Whole numbers rounded one by one differ from their rounded sum by less than this, plus the square
# root of how many they are.
ROUNDING = 3.0


class Gap(NamedTuple):
    """The largest difference between a table's values and what they are compared with."""

    size: float
    cell: str
    is_beyond_rounding: bool


def largest_gap(margin: Margin, actual: Array, terms: Array | float = 0.0) -> Gap:
    difference = np.nan_to_num(np.abs(margin.target - actual))
    is_beyond = difference > ROUNDING + np.sqrt(terms)
    cell = np.unravel_index(
        np.argmax(difference * is_beyond if is_beyond.any() else difference), difference.shape
    )
    return Gap(float(difference[cell]), margin.describe(tuple(map(int, cell))), bool(is_beyond.any()))


@dataclass
class Statement:
    """All that one table says of one period. `margins` go from the coarsest to the finest."""

    sheet: Sheet
    margins: list[Margin] = field(default_factory=list)
    totals_gap: Gap | None = None

    @property
    def finest(self) -> Margin:
        return self.margins[-1]


def named_cells(sheet: Sheet, axis: int, space: Space, with_total: bool) -> np.ndarray:
    """The positions on an axis that some label of the sheet stands for."""
    cells = [space.cells(axis, label) for label in sheet.labels[axis] if with_total or label != TOTAL]
    return np.any(cells, axis=0) if cells else np.zeros(space.shape[axis], bool)


def _grouping(sheet: Sheet, axis: int, members: Sequence[int], space: Space) -> Grouping:
    index = np.full(space.shape[axis], -1)
    for number, member in enumerate(members):
        index[space.cells(axis, sheet.labels[axis][member])] = number
    return Grouping(index, tuple(str(sheet.labels[axis][member]) for member in members))


def _empty_cells(
    sheet: Sheet, space: Space, listed: np.ndarray, others: Sequence[Sheet]
) -> np.ndarray | None:
    """An absent row is zero, unless its whole area, sex or birthplace is left to another table."""
    empty = np.broadcast_to(~listed & space.possible, space.shape)
    if not empty.any():
        return None
    for axis in range(len(space.shape) - 1):
        elsewhere = np.zeros(space.shape[axis], bool) | (sheet.table.use != "counts")
        for other in others:
            elsewhere |= named_cells(other, axis, space, with_total=False)
        in_scope = named_cells(sheet, axis, space, with_total=True) | ~elsewhere
        empty = empty & np.expand_dims(in_scope, [i for i in range(len(space.shape)) if i != axis])
    return empty if empty.any() else None


def make_statement(
    sheet: Sheet, space: Space, others: Sequence[Sheet] = (), exposure: Array | None = None
) -> Statement:
    """`others` are the other sheets of counts for the period. Rates are multiplied by `exposure`."""
    table = sheet.table
    options = [
        [(members, _grouping(sheet, axis, members, space)) for members in layers(sheet, axis, space)]
        for axis in range(len(space.shape))
    ]
    margins, listed = [], np.zeros((1,) * len(space.shape), bool)
    for combination in product(*options):
        at = np.ix_(*(members for members, _ in combination))
        groupings = tuple(grouping for _, grouping in combination)
        margin = Margin(table.source, table.use, sheet.period.years, groupings, sheet.values[at])
        listed = listed | margin.spread(sheet.listed[at], False)
        if exposure is not None:
            margin.target = margin.target * margin.sums(exposure)
        if not np.isnan(margin.target).all():
            margins.append(margin)
    finest, *coarser = margins
    finest.empty = _empty_cells(sheet, space, listed, others)
    statement = Statement(sheet)
    if coarser:
        known = np.broadcast_to(finest.stated, space.shape)
        is_open = ~known & space.possible & (True if finest.empty is None else ~finest.empty)
        per_cell = ratio(1, finest.sums(known))
        placed, terms = (
            finest.spread(cell, 0) * known for cell in (np.nan_to_num(finest.target) * per_cell, per_cell)
        )
    for margin in reversed(coarser):
        if not all(mine.nests_in(its) for mine, its in zip(finest.groupings, margin.groupings, strict=True)):
            statement.margins.append(margin)
            continue
        parts, has_open = margin.sums(placed), margin.sums(is_open) > 0
        if table.use != "rates":
            gap = largest_gap(
                margin, np.where(has_open, np.fmax(parts, margin.target), parts), margin.sums(terms)
            )
            statement.totals_gap = max(
                gap, statement.totals_gap or gap, key=lambda g: (g.is_beyond_rounding, g.size)
            )
        remainder = np.where(has_open, np.maximum(margin.target - parts, 0), np.nan)
        if not np.isnan(remainder).all():
            statement.margins.append(replace(margin, target=remainder, within=is_open))
    statement.margins.append(finest)
    if not space.possible.all():
        inside = finest.sums(np.broadcast_to(space.possible, space.shape)) == 0
        if staying := float(np.nansum(finest.target[inside])):
            sheet.set_aside["moves inside one region are left out"] = staying
        finest.target = np.where(inside, np.nan, finest.target)
    return statement
