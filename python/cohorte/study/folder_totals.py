"""How many people and events a folder's tables count, by period, sex and age."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np
import polars as pl

from cohorte.base.axes import ALL, FLOWS, SEXES, Array
from cohorte.base.errors import InputError
from cohorte.reading.areas import Areas
from cohorte.reading.folder import Folder
from cohorte.reading.periods import Period
from cohorte.reading.table import STOCKS, Table
from cohorte.reading.vocabulary import TOTAL, Ages
from cohorte.register.completion import fit_period, fitted_alone
from cohorte.register.crosstab import Crosstab, make_crosstab, yearly_rows
from cohorte.register.cube_layout import CubeLayout
from cohorte.register.register import has_birthplaces
from cohorte.study.loading import Study

TOTALLED = ("population", "births", "deaths")
UNDATED = Period(2000, 2000)
BROAD_AGES = (Ages(0, 14), Ages(15, 64), Ages(65, None))
BROAD_AGES_OF_MOTHERS = (Ages(0, 24), Ages(25, 34), Ages(35, None))


class Counts(NamedTuple):
    """The whole area's, by sex and single age. A dimension that no table gives has one position."""

    sexes: tuple[str, ...]
    ages: list[int] | None
    values: Array

    def by_broad_age(self, measure: str) -> dict[str, dict[str, float]]:
        ages = np.array(self.ages or [0])
        groups = BROAD_AGES_OF_MOTHERS if measure == "births" else BROAD_AGES
        chosen = {
            str(group): (ages >= group.first) & (ages <= (group.last or ages.max())) for group in groups
        }
        return {
            sex: {
                name: round(float(own[is_in].sum()), 3)
                for name, is_in in (chosen if self.ages else {ALL: ages == 0}).items()
            }
            for sex, own in zip(self.sexes, self.values, strict=True)
        }


def _counts(cube: Array, layout: CubeLayout, crosstabs: list[Crosstab]) -> Counts:
    def is_given(name: str) -> bool:
        axis = layout.dimensions.index(name)
        return any(label != TOTAL for crosstab in crosstabs for label in crosstab.labels[axis])

    kept = [layout.dimensions.index(name) for name in ("sex", "age") if is_given(name)]
    values = cube.sum(axis=tuple(axis for axis in range(cube.ndim) if axis not in kept))
    sexes = SEXES if is_given("sex") else (ALL,)
    return Counts(sexes, layout.ages.tolist() if is_given("age") else None, values.reshape(len(sexes), -1))


def _has_years(table: Table) -> bool:
    return not any(period.first_month > period.last_month for period in table.periods) and any(
        yearly_rows(table)
    )


def _all_rows(table: Table) -> list[tuple[Period, pl.DataFrame]]:
    return [
        (table.periods[at], rows) for (at,), rows in table.frame.partition_by("period", as_dict=True).items()
    ]


def table_counts(table: Table, areas: Areas, ends_only: bool = False) -> dict[str, Counts]:
    """Each period's, counting everyone once. An undated table's have an empty key."""
    is_dated = bool(table.periods)
    if not is_dated:
        period = Period.on(UNDATED.start) if table.measure in STOCKS else UNDATED
        table = replace(
            table, labels={**table.labels, "period": [period]}, frame=table.frame.with_columns(period=0)
        )
    if table.measure == "net_migration":
        above, below = (table.frame.with_columns((pl.col("value") * sign).clip(0)) for sign in (1, -1))
        gains, losses = (
            table_counts(replace(table, measure="", frame=frame), areas, ends_only)
            for frame in (above, below)
        )
        return {
            period: own._replace(values=own.values - losses[period].values) for period, own in gains.items()
        }
    layout = CubeLayout.of(table.measure, [table], areas, "birthplace" in table.labels)
    dated = sorted(yearly_rows(table) if _has_years(table) else _all_rows(table), key=lambda pair: pair[0])
    dated = [(period, rows) for period, rows in dated if rows["value"].null_count() < len(rows)]

    def counted(pairs: Iterable[tuple[Period, pl.DataFrame]]) -> Iterator[tuple[str, Counts]]:
        for crosstab in filter(None, (make_crosstab(table, *pair, layout) for pair in pairs)):
            yield str(crosstab.period) * is_dated, _counts(fitted_alone(crosstab, layout), layout, [crosstab])

    if ends_only:
        return dict([*islice(counted(dated), 1), *islice(counted(reversed(dated)), 1)])
    return dict(counted(dated))


def table_totals(table: Table, areas: Areas, ends_only: bool = False) -> dict[str, float]:
    return {
        period: float(counts.values.sum()) for period, counts in table_counts(table, areas, ends_only).items()
    }


def totals_as_used(study: Study) -> dict[str, dict[str, float]]:
    register = study.register
    totals = {
        measure: {
            dt.date(year, *study.day).isoformat() if measure in STOCKS else str(year): round(
                float(register.cube(measure, year).sum()), 6
            )
            for year in register.detail[measure]
        }
        for measure in TOTALLED
    }
    censuses = {note.subject: float(note.value) for note in study.notes if note.topic == "census"}
    return totals | {"population": dict(sorted((totals["population"] | censuses).items()))}


def counts_as_read(folder: Folder) -> dict[str, dict[str, Counts]]:
    """Each period's tables of counts, fitted together, with nothing estimated but suppressed values."""
    counts: dict[str, dict[str, Counts]] = {}
    for measure in (*TOTALLED, *FLOWS):
        names = ("population", "census") if measure in STOCKS else (measure,)
        tables = [
            table
            for table in folder.tables
            if table.measure in names and table.use == "counts" and table.periods
        ]
        layout = CubeLayout.of(measure, tables, folder.areas, has_birthplaces(tables))
        by_period: dict[Period, list[Crosstab]] = defaultdict(list)
        with suppress(InputError):
            for table in tables:
                for period, rows in (
                    yearly_rows(table) if measure not in STOCKS and _has_years(table) else _all_rows(table)
                ):
                    by_period[period] += filter(None, [make_crosstab(table, period, rows, layout)])
        counts[measure] = {
            str(period if measure in STOCKS else period.first_year): _counts(
                fit_period(layout, crosstabs, np.full(layout.shape, 1e-9), fills_missing=False),
                layout,
                crosstabs,
            )
            for period, crosstabs in sorted(by_period.items())
            if crosstabs and (measure in STOCKS or (period.end - period.start).days > 360)
        }
    return counts
