"""Whether a table adds up to its own totals, and how many it counts in all."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from cohorte.base.axes import SEXES
from cohorte.base.numbers import readable
from cohorte.reading.areas import NOWHERE, OUTSIDE, Areas, Place
from cohorte.reading.labels import PLACES
from cohorte.reading.periods import Period
from cohorte.reading.sums import label_matrix, rounding_of
from cohorte.reading.table import STOCKS, Table
from cohorte.reading.vocabulary import OLDEST, TOTAL, UNKNOWN, Ages

LAST_CLOSED_AGE = 99  # Ages that reach this one are whole with no open group.
MOST_UNLISTED = 0.05
MOST_ROWS = 300_000


class Gap(NamedTuple):
    """How far the parts of a dimension are from its totals, beyond rounding, as a share of these."""

    dimension: str
    share: float
    total: float
    parts: float

    def __str__(self) -> str:
        total, parts = readable(self.total, 0), readable(self.parts, 0)
        return f"a total of {total} stands beside {parts} by {self.dimension}"


def is_total(label: Hashable, areas: Areas) -> bool:
    return label == TOTAL or label == Place(areas.root)


def _finest_spans(spans: dict[int, tuple[int, int]]) -> list[int]:
    """The most spans that cover the most, with no overlap."""
    best: dict[int, tuple[int, int, list[int]]] = {-1: (0, 0, [])}  # By end: covered, count, positions.
    for at, (first, last) in sorted(spans.items(), key=lambda item: item[1][1]):
        covered, count, chosen = max(found for end, found in best.items() if end < first)
        best[last] = max(best.get(last, (0, 0, [])), (covered + last - first + 1, count + 1, [*chosen, at]))
    return max(best.values())[2]


def _finest_areas(firsts: dict[Hashable, int], areas: Areas) -> tuple[list[int], bool]:
    """An area stands for its parts unless they are all there."""
    given = {
        place.area: at
        for place, at in firsts.items()
        if isinstance(place, Place) and place.area and not place.part
        if place.area in areas.by_code and place.area != areas.root
    }
    by_leaf: dict[int, int] = {}
    for code in sorted(given, key=lambda code: (len(areas.leaves_in[code]), -len(areas.lineage(code)))):
        if not all(leaf in by_leaf for leaf in areas.leaves_in[code]):
            by_leaf |= dict.fromkeys(areas.leaves_in[code], given[code])
    return list(set(by_leaf.values())), len(by_leaf) == len(areas.leaves)


def finest(
    dimension: str, labels: Sequence[Hashable], areas: Areas, is_mothers: bool
) -> tuple[list[int], bool]:
    """The positions of the finest labels that do not overlap, and whether they leave nobody out."""
    unknown = [at for at, label in enumerate(labels) if label in (UNKNOWN, NOWHERE, OUTSIDE)]
    firsts = {label: at for at, label in reversed(list(enumerate(labels)))}
    if dimension == "age":
        spans = {
            at: (age.first, OLDEST if age.last is None else age.last)
            for age, at in firsts.items()
            if isinstance(age, Ages)
        }
        parts = _finest_spans(spans)
        ends = [spans[at] for at in parts] or [(1, 0)]
        is_whole = sum(last - first + 1 for first, last in ends) == ends[-1][1] - ends[0][0] + 1
        is_whole &= (
            (ends[0][0] <= 15 and ends[-1][1] >= 44)
            if is_mothers
            else (ends[0][0] == 0 and ends[-1][1] >= LAST_CLOSED_AGE)
        )
    elif dimension == "month":
        spans = {at: label for label, at in firsts.items() if isinstance(label, tuple)}
        parts = _finest_spans(spans)
        is_whole = sum(spans[at][1] - spans[at][0] + 1 for at in parts) == 12
    elif dimension in PLACES:
        parts, is_whole = _finest_areas(firsts, areas)
    else:
        parts = [
            at for label, at in firsts.items() if label is not None and label != TOTAL and at not in unknown
        ]
        is_whole = dimension == "sex" and set(SEXES) <= firsts.keys()
    return sorted(parts) + unknown, is_whole


def _present(table: Table, rows: pl.DataFrame, name: str) -> list[Hashable]:
    given = set(rows.drop_nulls("value")[name].unique())
    return [label if at in given else None for at, label in enumerate(table.labels[name])]


def _gap(table: Table, rows: pl.DataFrame, name: str, areas: Areas) -> Gap | None:
    labels = table.labels[name]
    total = next(at for at, label in enumerate(labels) if is_total(label, areas))
    others = [rows[other].to_numpy() for other in table.labels if other != name]
    matrix = label_matrix(rows[name].to_numpy(), len(labels), others, rows["value"].to_numpy())
    matrix = matrix[~np.isnan(matrix[:, total])]
    totals, sums, slack = [], [], []
    unit = rounding_of(matrix)
    # Years may differ in their age groups.
    patterns, which = np.unique(np.isnan(matrix), axis=0, return_inverse=True)
    for at in np.argsort(-np.bincount(which))[:30]:
        given = [None if is_absent else label for label, is_absent in zip(labels, patterns[at], strict=True)]
        parts, is_whole = finest(name, given, areas, table.measure == "births")
        own = matrix[which == at]
        added = own[:, parts].sum(axis=1)
        totals.append(own[:, total])
        sums.append(added if is_whole else np.maximum(added, own[:, total]))
        slack.append(np.full(len(own), unit * (len(parts) + 1) / 2))
    if not totals:
        return None
    stated, added = np.concatenate(totals), np.concatenate(sums)
    beyond = np.maximum(np.abs(stated - added) - np.concatenate(slack), 0)
    worst = int(beyond.argmax())
    return Gap(name, float(beyond.sum() / (stated.sum() or 1)), stated[worst], added[worst])


def widest_gap(table: Table, areas: Areas) -> Gap | None:
    """Of a large table, the last period is tested."""
    rows = table.frame
    if table.use != "counts" or table.measure == "net_migration" or rows.is_empty():
        return None
    names = [
        name
        for name, labels in table.labels.items()
        if name in ("sex", "age", "area")
        and len(labels) > 2
        and any(is_total(label, areas) for label in labels)
    ]
    if len(rows) > MOST_ROWS and table.periods and names:
        rows = rows.filter(period=table.periods.index(max(table.periods)))
    gaps = filter(None, (_gap(table, rows, name, areas) for name in names))
    return max(gaps, key=lambda gap: gap.share, default=None)


def add_unlisted(table: Table, dimension: str, areas: Areas) -> None:
    """Where totals are a little above all their parts, the rest are of unknown age or sex, and get a row."""
    labels = table.labels.get(dimension, [])
    if TOTAL not in labels or UNKNOWN in labels or not table.periods or table.use != "counts":
        return
    others = [name for name in table.labels if name != dimension]
    unit = max(1, rounding_of(table.frame["value"].head(20_000).to_numpy()))
    given = table.frame.drop_nulls("value")
    by_labels = (
        given.group_by("period").agg(pl.col(dimension).unique().sort()).group_by(dimension).agg("period")
    )
    added = []
    for present, periods in sorted(by_labels.rows()):
        own = [label if at in present else None for at, label in enumerate(labels)]
        parts, is_whole = finest(dimension, own, areas, table.measure == "births")
        if not is_whole:
            continue
        is_part, is_all = pl.col(dimension).is_in(parts), pl.col(dimension) == labels.index(TOTAL)
        cells = (
            given.filter(pl.col("period").is_in(periods))
            .group_by(others, maintain_order=True)
            .agg(
                rest=(pl.col("value") * (is_all.cast(pl.Int8) - is_part.cast(pl.Int8))).sum(),
                total=pl.col("value").filter(is_all).sum(),
                count=(is_part | is_all).sum(),
            )
            .filter(count=len(parts) + 1)
        )
        slack, rest = unit * (len(parts) + 1) / 2, pl.col("rest")
        is_short = (
            (rest.max() > slack) & (rest.min() >= -1e-6) & (rest.sum() < MOST_UNLISTED * pl.sum("total"))
        )
        added.append(cells.filter(is_short.over("period"), rest > 0).select(*others, value="rest"))
    if any(map(len, added)):
        rows = pl.concat(added).with_columns(
            pl.lit(len(labels)).alias(dimension), least="value", most="value"
        )
        table.frame = pl.concat([table.frame, rows.select(table.frame.columns).cast(table.frame.schema)])
        table.labels[dimension] = [*labels, UNKNOWN]
        table.notes.append(
            f"its totals are above their parts, and the rest are taken to be of unknown {dimension}"
        )


def is_complete(dimension: str, labels: Sequence[Hashable], areas: Areas, is_mothers: bool = False) -> bool:
    """Whether some labels have a total, or all its parts."""
    return any(is_total(label, areas) for label in labels) or finest(dimension, labels, areas, is_mothers)[1]


def counts_everyone(table: Table, areas: Areas) -> bool:
    return all(
        is_complete(name, labels, areas, table.measure == "births")
        for name, labels in table.labels.items()
        if name != "period"
    )


def _last_rows(table: Table) -> tuple[Period | None, pl.DataFrame]:
    """Of the last date, or of the last year that is whole."""
    rows = table.frame.drop_nulls("value")
    if not table.periods or rows.is_empty():
        return None, rows
    given = {table.periods[at]: at for at in rows["period"].unique()}
    for period in sorted(given, reverse=True):
        year = Period(period.first_year, period.first_year)
        if (
            table.measure in STOCKS
            or period.is_whole_years
            or period.first_month > period.last_month
            or year in given
        ):
            return (year if year in given else period), rows.filter(period=given.get(year, given[period]))
        spans = {
            at: (p.first_month, p.last_month) for p, at in given.items() if p.first_year == period.first_year
        }
        parts = _finest_spans(spans)
        if sum(spans[at][1] - spans[at][0] + 1 for at in parts) == 12:
            return year, rows.filter(pl.col("period").is_in(parts))
    return max(given), rows.filter(period=given[max(given)])


def last_total(table: Table, areas: Areas) -> tuple[Period | None, float]:
    """The last period, and everyone in it once. A suppressed count is at its least."""
    period, rows = _last_rows(table)
    if "least" in rows:
        alike = table.frame.join(rows, on="period", how="semi") if period else table.frame
        rows = alike.with_columns(value="least")
    for name in table.labels.keys() - {"period"}:
        labels = _present(table, rows, name)
        totals = [at for at, label in enumerate(labels) if is_total(label, areas)]
        rows = rows.filter(
            pl.col(name).is_in(totals or finest(name, labels, areas, table.measure == "births")[0])
        )
    return period, float(rows["value"].sum())
