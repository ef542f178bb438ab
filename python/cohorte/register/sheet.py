"""One period of a table as a dense array over its own labels, with unknown categories shared out."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import polars as pl

from cohorte.base.axes import ALL, Array
from cohorte.base.limits import CUBE_CELLS
from cohorte.demography.arithmetic import ratio
from cohorte.reading.areas import NOWHERE, OUTSIDE, Place
from cohorte.reading.periods import Period
from cohorte.reading.table import STOCKS, Table
from cohorte.reading.vocabulary import TOTAL, UNKNOWN, Ages
from cohorte.register.space import Lexis, Space


@dataclass
class Sheet:
    """`values` is NaN both where a value is missing and where there is no row; `listed` tells them apart."""

    table: Table
    period: Period
    labels: list[list[Hashable]]
    values: Array
    listed: np.ndarray
    set_aside: dict[str, float] = field(default_factory=dict)

    def drop(self, axis: int, position: int) -> Array:
        removed = np.take(self.values, [position], axis)
        self.values, self.listed = (np.delete(array, position, axis) for array in (self.values, self.listed))
        del self.labels[axis][position]
        return removed

    def along(self, axis: int, positions: Sequence[int]) -> tuple[slice | list[int], ...]:
        return (*[slice(None)] * axis, list(positions))


def _age_labels(table: Table, rows: pl.DataFrame, year: int) -> tuple[list[Hashable], np.ndarray]:
    """Age and year of birth together name a position on one axis."""
    ages = table.labels.get("age", [TOTAL])
    positions = rows["age"].to_numpy() if "age" in table.labels else np.zeros(len(rows), int)
    if "birth_year" not in table.labels:
        return ages, positions
    born = table.labels["birth_year"]

    def label(age: Ages | str, birth_year: int | str) -> Hashable:
        if isinstance(birth_year, str) or age == UNKNOWN:
            return age
        span = age if isinstance(age, Ages) else Ages(0, None)
        return Lexis(span, year - birth_year)

    pairs, positions = np.unique(positions * len(born) + rows["birth_year"].to_numpy(), return_inverse=True)
    return [label(ages[pair // len(born)], born[pair % len(born)]) for pair in pairs], positions


def _dense(table: Table, period: Period, rows: pl.DataFrame, space: Space) -> Sheet:
    labels, positions = [], []
    for axis, dimension in enumerate(space.dimensions):
        if dimension == "age":
            names, codes = _age_labels(table, rows, period.first_year)
            if "birth_year" in table.labels:
                # The cohorts beyond the end of the axis are one, and a cohort not yet born is none.
                first: dict[bytes, Hashable] = {}
                names = [
                    first.setdefault(space.cells(axis, n).tobytes(), n) if isinstance(n, Lexis) else n
                    for n in names
                ]
        elif dimension in table.labels:
            names, codes = table.labels[dimension], rows[dimension].to_numpy()
        else:
            names, codes = [TOTAL], np.zeros(len(rows), int)
        names = [
            TOTAL if name == Place(space.areas.root) else UNKNOWN if name == NOWHERE else name
            for name in names
        ]
        used = list(dict.fromkeys(names[i] for i in np.flatnonzero(np.bincount(codes))))
        index = {name: i for i, name in enumerate(used)}
        labels.append(used)
        positions.append(np.array([index.get(name, 0) for name in names], np.int32)[codes])
    shape = tuple(map(len, labels))
    size = int(np.prod(shape))
    CUBE_CELLS.enforce(size, f"{table.source}, as a cube for {period},", "Use fewer areas")
    flat = np.ravel_multi_index(positions, shape)
    listed = np.bincount(flat, minlength=size).reshape(shape) > 0
    values = np.bincount(flat, rows["value"].to_numpy(), size).reshape(shape)
    return Sheet(table, period, labels, np.where(listed, values, np.nan), listed)


def layers(sheet: Sheet, axis: int, space: Space) -> list[list[int]]:
    """Split an axis's labels into sets with no overlap. The first has the finest labels that have values."""
    others = tuple(i for i in range(sheet.values.ndim) if i != axis)
    is_blank = np.asarray(np.isnan(sheet.values).all(axis=others))
    labels = sheet.labels[axis]
    cells = {i: space.cells(axis, label) for i, label in enumerate(labels) if label not in (UNKNOWN, OUTSIDE)}

    def fineness(i: int) -> tuple[bool, int, int]:
        label = labels[i]
        depth = len(space.areas.lineage(label.area)) if isinstance(label, Place) and label.area else 0
        return bool(is_blank[i]), int(cells[i].sum()), -depth

    if cells and not is_blank.any() and np.sum(list(cells.values()), axis=0).max() <= 1:
        return [sorted(cells, key=lambda i: int(cells[i].argmax()))]
    found: list[tuple[list[int], np.ndarray]] = []
    for i in sorted(cells, key=fineness):
        layer = next((layer for layer in found if not (layer[1] & cells[i]).any()), None)
        if layer is None:
            found.append(layer := ([], np.zeros_like(cells[i])))
        layer[0].append(i)
        layer[1][cells[i]] = True
    return [sorted(members, key=lambda i: int(cells[i].argmax())) for members, _ in found]


def _finest_sum(sheet: Sheet, values: Array, axis: int, space: Space) -> float:
    """The sum of one label's values over the other axes, each person counted once."""
    for other in range(values.ndim):
        if other != axis:
            labels = sheet.labels[other]
            chosen = [labels.index(TOTAL)] if TOTAL in labels else next(iter(layers(sheet, other, space)), [])
            values = np.take(
                values,
                chosen + ([labels.index(UNKNOWN)] if UNKNOWN in labels and TOTAL not in labels else []),
                other,
            )
    return float(np.nansum(values))


def _leave_out_non_residents(sheet: Sheet, axis: int, space: Space) -> None:
    outside = sheet.drop(axis, sheet.labels[axis].index(OUTSIDE))
    sheet.set_aside["of non-residents are left out"] = _finest_sum(sheet, outside, axis, space)
    if TOTAL in sheet.labels[axis]:
        at = sheet.along(axis, [sheet.labels[axis].index(TOTAL)])
        residents = sheet.values[at] - np.nan_to_num(outside)
        sheet.set_aside["non-residents exceed their total, which is taken as 0"] = -float(
            residents[residents < 0].sum()
        )
        sheet.values[at] = np.maximum(residents, 0)


def _share_out_unknown(sheet: Sheet, axis: int, space: Space) -> None:
    """In proportion to the known labels of the same cell; failing that, of the whole table."""
    labels = sheet.labels[axis]
    if labels == [UNKNOWN]:
        labels[0] = TOTAL
        return
    unknown = np.nan_to_num(sheet.drop(axis, labels.index(UNKNOWN)))
    parts = [i for i, label in enumerate(labels) if label != TOTAL]
    if not parts or not unknown.any():
        return
    sheet.set_aside[f"of unknown {space.dimensions[axis]} are shared out"] = _finest_sum(
        sheet, unknown, axis, space
    )
    known = np.nan_to_num(sheet.values)
    finest = sheet.along(axis, layers(sheet, axis, space)[0])
    others = tuple(i for i in range(known.ndim) if i != axis)
    pooled = known.sum(axis=others, keepdims=True)
    pooled = pooled if pooled[finest].any() else np.ones_like(pooled)
    weights = np.where(known[finest].sum(axis=axis, keepdims=True) > 0, known, pooled)
    added = unknown * ratio(weights, weights[finest].sum(axis=axis, keepdims=True))
    at = sheet.along(axis, parts)
    is_new = ~sheet.listed[at] & (added[at] > 0)
    sheet.values[at] = np.where(is_new, 0, sheet.values[at]) + added[at]
    sheet.listed[at] |= is_new


def _settle_birthplaces(sheet: Sheet, axis: int, space: Space) -> None:
    """Add the foreign-born where a table gives only the total and the natives. Sum where none are wanted."""
    labels = sheet.labels[axis]
    if space.birthplaces == (ALL,):
        at = sheet.along(axis, [labels.index(TOTAL)] if TOTAL in labels else range(len(labels)))
        values = np.where(sheet.listed[at], sheet.values[at], 0).sum(axis=axis, keepdims=True)
        sheet.listed = np.asarray(sheet.listed[at].any(axis=axis, keepdims=True))
        sheet.values, sheet.labels[axis] = np.where(sheet.listed, values, np.nan), [TOTAL]
    elif {TOTAL, "native"} <= set(labels) and "foreign" not in labels:
        total, native = (sheet.along(axis, [labels.index(label)]) for label in (TOTAL, "native"))
        foreign = np.maximum(sheet.values[total] - sheet.values[native], 0)
        excess = float(np.nansum(foreign + sheet.values[native] - sheet.values[total]))
        sheet.set_aside["natives exceed their total, and leave no foreign-born there"] = round(excess)
        sheet.values = np.concatenate([sheet.values, foreign], axis)
        sheet.listed = np.concatenate([sheet.listed, sheet.listed[total]], axis)
        labels.append("foreign")


def make_sheet(table: Table, period: Period, rows: pl.DataFrame, space: Space) -> Sheet | None:
    """None if the rows hold no value for residents."""
    sheet = _dense(table, period, rows, space)
    for axis, dimension in enumerate(space.dimensions):
        if OUTSIDE in sheet.labels[axis]:
            _leave_out_non_residents(sheet, axis, space)
        if UNKNOWN in sheet.labels[axis]:
            _share_out_unknown(sheet, axis, space)
        if dimension == "birthplace" and sheet.labels[axis] != [TOTAL]:
            _settle_birthplaces(sheet, axis, space)
    return None if np.isnan(sheet.values).all() else sheet


def rows_of_months(table: Table, year: int, first: int, last: int) -> pl.DataFrame | None:
    """The rows that make up some months of a year, or None if the table does not cover them all.

    A month with no row is zero if the table has rows before and after it.
    """
    used = set(table.frame["period"].unique())
    parts = sorted((p, i) for i, p in enumerate(table.periods) if i in used and not p.is_whole_years)
    inside = [
        (p, i) for p, i in parts if p.first_year == year and first <= p.first_month and p.last_month <= last
    ]
    if not inside or (parts[0][0].first_year, parts[0][0].first_month) > (year, first):
        return None
    if max((p.first_year, p.last_month) for p, _ in parts) < (year, last):
        return None
    if any(a.last_month >= b.first_month for (a, _), (b, _) in pairwise(inside)):
        shortest = min(p.last_month - p.first_month for p, _ in inside)
        inside = [(p, i) for p, i in inside if p.last_month - p.first_month == shortest]
    return table.frame.filter(pl.col("period").is_in([i for _, i in inside]))


def yearly_rows(table: Table) -> Iterator[tuple[Period, pl.DataFrame]]:
    """Each 1 January of a stock, or each whole year or span of years of an event."""
    whole = set()
    for (position,), rows in table.frame.partition_by("period", as_dict=True).items():
        period = table.periods[position]
        if (period.first_month, period.day) == (1, 1) if table.measure in STOCKS else period.is_whole_years:
            whole.add(period.years)
            yield Period(period.first_year, period.last_year), rows
    if table.measure not in STOCKS:
        for year in sorted({p.first_year for p in table.periods if p.years not in whole}):
            if (months := rows_of_months(table, year, 1, 12)) is not None:
                yield Period(year, year), months
