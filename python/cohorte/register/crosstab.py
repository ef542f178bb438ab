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
from cohorte.register.cube_layout import CubeLayout, Lexis

NO_LIMIT = 1e12  # Persons. It stands for an infinite bound, which sums and shares would turn into NaN.


@dataclass
class Crosstab:
    """`values` is NaN both where a value is missing and where there is no row; `listed` tells them apart."""

    table: Table
    period: Period
    labels: list[list[Hashable]]
    values: Array
    listed: np.ndarray
    set_aside: dict[str, float] = field(default_factory=dict)
    bounds: Array | None = None  # The least and the most of each suppressed value, and else NaN.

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


def _dense(table: Table, period: Period, rows: pl.DataFrame, layout: CubeLayout) -> Crosstab:
    labels, positions = [], []
    for axis, dimension in enumerate(layout.dimensions):
        if dimension == "age":
            names, codes = _age_labels(table, rows, period.first_year)
            if "birth_year" in table.labels:
                # The cohorts beyond the end of the axis are one, and a cohort not yet born is none.
                first: dict[bytes, Hashable] = {}
                names = [
                    first.setdefault(layout.cells(axis, n).tobytes(), n) if isinstance(n, Lexis) else n
                    for n in names
                ]
        elif dimension in table.labels:
            names, codes = table.labels[dimension], rows[dimension].to_numpy()
        else:
            names, codes = [TOTAL], np.zeros(len(rows), int)
        names = [
            TOTAL if name == Place(layout.areas.root) else UNKNOWN if name == NOWHERE else name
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
    return Crosstab(table, period, labels, np.where(listed, values, np.nan), listed)


def layers(crosstab: Crosstab, axis: int, layout: CubeLayout) -> list[list[int]]:
    """Split an axis's labels into sets with no overlap. The first has the finest labels that have values."""
    others = tuple(i for i in range(crosstab.values.ndim) if i != axis)
    is_missing = np.isnan(crosstab.values) & (crosstab.bounds is None or np.isnan(crosstab.bounds[1]))
    is_blank = np.asarray(is_missing.all(axis=others))
    labels = crosstab.labels[axis]
    cells = {
        i: layout.cells(axis, label) for i, label in enumerate(labels) if label not in (UNKNOWN, OUTSIDE)
    }

    def fineness(i: int) -> tuple[bool, int, int]:
        label = labels[i]
        depth = len(layout.areas.lineage(label.area)) if isinstance(label, Place) and label.area else 0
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


def _finest_sum(crosstab: Crosstab, values: Array, axis: int, layout: CubeLayout) -> float:
    """The sum of one label's values over the other axes, each person counted once."""
    for other in range(values.ndim):
        if other != axis:
            labels = crosstab.labels[other]
            chosen = (
                [labels.index(TOTAL)] if TOTAL in labels else next(iter(layers(crosstab, other, layout)), [])
            )
            values = np.take(
                values,
                chosen + ([labels.index(UNKNOWN)] if UNKNOWN in labels and TOTAL not in labels else []),
                other,
            )
    return float(np.nansum(values))


def _leave_out_non_residents(crosstab: Crosstab, axis: int, layout: CubeLayout) -> None:
    outside = crosstab.drop(axis, crosstab.labels[axis].index(OUTSIDE))
    crosstab.set_aside["of non-residents are left out"] = _finest_sum(crosstab, outside, axis, layout)
    if TOTAL in crosstab.labels[axis]:
        at = crosstab.along(axis, [crosstab.labels[axis].index(TOTAL)])
        residents = crosstab.values[at] - np.nan_to_num(outside)
        crosstab.set_aside["non-residents exceed their total, which is taken as 0"] = -float(
            residents[residents < 0].sum()
        )
        crosstab.values[at] = np.maximum(residents, 0)


def _share_out_unknown(crosstab: Crosstab, axis: int, layout: CubeLayout) -> None:
    """Shares out an axis's unknowns in proportion to the same cell's known labels, or else the table's."""
    labels = crosstab.labels[axis]
    if labels == [UNKNOWN]:
        labels[0] = TOTAL
        return
    unknown = np.nan_to_num(crosstab.drop(axis, labels.index(UNKNOWN)))
    parts = [i for i, label in enumerate(labels) if label != TOTAL]
    if not parts or not unknown.any():
        return
    crosstab.set_aside[f"of unknown {layout.dimensions[axis]} are shared out"] = _finest_sum(
        crosstab, unknown, axis, layout
    )
    known = np.nan_to_num(crosstab.values)
    finest = crosstab.along(axis, layers(crosstab, axis, layout)[0])
    others = tuple(i for i in range(known.ndim) if i != axis)
    pooled = known.sum(axis=others, keepdims=True)
    pooled = pooled if pooled[finest].any() else np.ones_like(pooled)
    weights = np.where(known[finest].sum(axis=axis, keepdims=True) > 0, known, pooled)
    added = unknown * ratio(weights, weights[finest].sum(axis=axis, keepdims=True))
    at = crosstab.along(axis, parts)
    is_new = ~crosstab.listed[at] & (added[at] > 0)
    crosstab.values[at] = np.where(is_new, 0, crosstab.values[at]) + added[at]
    crosstab.listed[at] |= is_new


def _settle_origins(crosstab: Crosstab, axis: int, layout: CubeLayout) -> None:
    """Derives the foreign from the total and the natives, or sums the axis if the cube has no such split."""
    labels = crosstab.labels[axis]
    if layout.categories[layout.dimensions[axis]] == (ALL,):
        at = crosstab.along(axis, [labels.index(TOTAL)] if TOTAL in labels else range(len(labels)))
        values = np.where(crosstab.listed[at], crosstab.values[at], 0).sum(axis=axis, keepdims=True)
        crosstab.listed = np.asarray(crosstab.listed[at].any(axis=axis, keepdims=True))
        crosstab.values, crosstab.labels[axis] = np.where(crosstab.listed, values, np.nan), [TOTAL]
    elif {TOTAL, "native"} <= set(labels) and "foreign" not in labels:
        total, native = (crosstab.along(axis, [labels.index(label)]) for label in (TOTAL, "native"))
        foreign = np.maximum(crosstab.values[total] - crosstab.values[native], 0)
        excess = float(np.nansum(foreign + crosstab.values[native] - crosstab.values[total]))
        crosstab.set_aside["natives exceed their total, and leave no foreign-born there"] = round(excess)
        crosstab.values = np.concatenate([crosstab.values, foreign], axis)
        crosstab.listed = np.concatenate([crosstab.listed, crosstab.listed[total]], axis)
        labels.append("foreign")


def _settled(table: Table, period: Period, rows: pl.DataFrame, layout: CubeLayout) -> Crosstab:
    crosstab = _dense(table, period, rows, layout)
    for axis, dimension in enumerate(layout.dimensions):
        if OUTSIDE in crosstab.labels[axis]:
            _leave_out_non_residents(crosstab, axis, layout)
        if UNKNOWN in crosstab.labels[axis]:
            _share_out_unknown(crosstab, axis, layout)
        if dimension in ("birthplace", "nationality") and crosstab.labels[axis] != [TOTAL]:
            _settle_origins(crosstab, axis, layout)
    return crosstab


def _with_unknowns_at_least(table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    """A suppressed count of an unknown category has no rate to estimate it from, and takes its least."""
    is_unknown = pl.any_horizontal(
        pl.col(name).is_in([at for at, label in enumerate(labels) if label in (UNKNOWN, NOWHERE, OUTSIDE)])
        for name, labels in table.labels.items()
    )
    return rows.with_columns(
        pl.when(is_unknown).then(pl.coalesce("value", "least")).otherwise(name).alias(name)
        for name in ("value", "most")
    )


def make_crosstab(table: Table, period: Period, rows: pl.DataFrame, layout: CubeLayout) -> Crosstab | None:
    """None if the rows hold no value for residents. Marks alone, such as `x`, mean that there is none."""
    rows = _with_unknowns_at_least(table, rows) if "most" in rows else rows
    crosstab = _settled(table, period, rows, layout)
    is_missing = np.isnan(crosstab.values)
    if "most" in rows and is_missing.any() and not (is_missing.all() and table.infers_bounds):
        bounded = (
            rows.with_columns(value=pl.col(end).clip(upper_bound=NO_LIMIT)) for end in ("least", "most")
        )
        bounds = np.array([_settled(table, period, each, layout).values for each in bounded])
        if (is_missing & ~np.isnan(bounds[1])).any():
            crosstab.bounds = np.where(is_missing, np.sort(bounds, axis=0), np.nan)
    return None if is_missing.all() and crosstab.bounds is None else crosstab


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
