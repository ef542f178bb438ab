"""The completed cubes of censuses, series and events as rows, at the detail of each period's tables."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from cohorte.base.axes import ALL, OPEN_AGE, Array
from cohorte.base.errors import InputError, some_of
from cohorte.base.notes import Note
from cohorte.reading.areas import Areas, Place
from cohorte.reading.periods import Period
from cohorte.reading.table import STOCKS, Table
from cohorte.reading.vocabulary import TOTAL, UNKNOWN, Ages, meaning_of
from cohorte.register.census_events import Span
from cohorte.register.completion import fit_period
from cohorte.register.crosstab import Crosstab, make_crosstab
from cohorte.register.cube_layout import CubeLayout, Lexis
from cohorte.register.register import has_birthplaces
from cohorte.register.standard_schedules import standard_events, standard_population


def _countries(found: set, tables: Sequence[Table]) -> set:
    """The countries among the nationalities. `foreign` is dropped, as it is their sum."""
    countries = found - {"foreign"}
    groups = sorted(label for label in countries if meaning_of("countries", label))
    if groups and len(groups) < len(countries) - 1:
        raise InputError(
            f"{tables[0].source} has countries of nationality beside groups of them ({some_of(groups)}), "
            "which would count people twice. Remove one or the other, or give it the meaning `ignore` in "
            "labels.csv."
        )
    return countries


def _layout(measure: str, tables: Sequence[Table], areas: Areas) -> CubeLayout:
    layout = CubeLayout.of(measure, tables, areas, measure != "births" and has_birthplaces(tables))
    found = {label for table in tables for label in table.labels.get("nationality", [])} - {TOTAL, UNKNOWN}
    has_cohorts = any("birth_year" in table.labels for table in tables)
    if found - {"national", "foreign"}:
        found = _countries(found, tables)
    return replace(layout, has_triangles=has_cohorts, nationalities=tuple(sorted(found)) or (ALL,))


def _labels(crosstabs: Sequence[Crosstab], axis: int) -> set:
    return {label for crosstab in crosstabs for label in crosstab.labels[axis]} - {TOTAL}


def _cells(cube: Array, layout: CubeLayout, crosstabs: Sequence[Crosstab], period: Period) -> dict[str, list]:
    """The cells that are not empty. A label is `all`, null or a larger area where no table says more."""
    at = np.nonzero(cube) if cube.any() else np.zeros((cube.ndim, 1), int)
    columns = {}
    for axis, name in enumerate(layout.dimensions[:-1]):
        stated = _labels(crosstabs, axis)
        if name in layout.places:
            lines = map(layout.areas.lineage, layout.areas.leaves)
            # If smaller areas are named, the rest of the nation's total belongs to those that are not.
            is_split = bool(stated - {Place(layout.areas.root)})
            names = [
                next((code for code in line[:-1] if Place(code) in stated), line[0 if is_split else -1])
                for line in lines
            ]
            names = names if stated or name == "area" else list(layout.areas.leaves)
        else:
            names = [label if stated or name == "sex" else ALL for label in layout.categories[name]]
        columns[name] = [names[position] for position in at[axis]]
    spans = _labels(crosstabs, -1)
    has_cohorts = layout.measure != "births" and any(isinstance(span, Lexis) for span in spans)
    has_ages = not has_cohorts or any(getattr(span, "ages", span) != Ages(0, None) for span in spans)
    nothing, ages = [None] * len(at[0]), layout.ages[at[-1]]
    return columns | {
        "age": ages.tolist() if has_ages and layout.measure != "births" else nothing,
        "birth_year": (period.first_year - ages - layout.is_older[at[-1]]).tolist()
        if has_cohorts
        else nothing,
        "value": cube[tuple(at)].tolist(),
    }


@dataclass
class CensusRows:
    """Completed rows by measure. Add stocks first: events that lack a dimension follow the nearest stock."""

    areas: Areas
    rows: dict[str, pl.DataFrame] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    stocks: dict[dt.date, Array] = field(default_factory=dict)
    detail: dict[str, dict[Span, int]] = field(default_factory=lambda: defaultdict(dict))

    def _start(self, layout: CubeLayout, period: Period) -> Array:
        plain = replace(layout, nationalities=())
        if layout.measure in STOCKS:
            start = standard_population(plain)
        else:
            start = standard_events(
                plain, self.stocks[min(self.stocks, key=lambda date: abs(date - period.start))]
            )
        if layout.has_triangles:
            elapsed = (
                period.first_month - 1 + (0 if period.day else period.last_month - period.first_month + 1) / 2
            ) / 12
            start = start * np.where(layout.is_older, 1 - elapsed, max(elapsed, 1e-12))
        return np.broadcast_to(start[..., None, :], layout.shape)

    def _note(self, crosstabs: Sequence[Crosstab], layout: CubeLayout) -> None:
        sexes, spans = _labels(crosstabs, layout.dimensions.index("sex")), _labels(crosstabs, -1)
        if layout.measure in STOCKS and not spans:
            raise InputError(
                f"{crosstabs[-1].table.source} needs age or birth_year for the intercensal accounts. "
                "Add the column."
            )
        singles = {span.first for span in spans if isinstance(span, Ages) and span.first == span.last}
        is_grouped = not spans or any(
            isinstance(span, Ages) and span.first not in {*singles, OPEN_AGE} for span in spans
        )
        remarks = ["Its sexes are estimated."] * (not sexes)
        remarks += ["Its single ages are estimated from a standard schedule."] * (
            is_grouped and layout.measure != "births"
        )
        for crosstab in crosstabs:
            own = [f"Some {what}." for what, amount in crosstab.set_aside.items() if amount]
            own += ["Its missing values are estimated."] * bool(
                (np.isnan(crosstab.values) & crosstab.listed).any()
            )
            self.notes += [
                Note("intercensal", crosstab.table.source, "estimated", "", remark)
                for remark in remarks + own
            ]

    def add(self, measure: str, tables: Sequence[Table]) -> None:
        by_period: dict[Period, list[tuple[int, pl.DataFrame]]] = defaultdict(list)
        for number, table in enumerate(tables):
            if table.use == "rates":
                self.notes.append(
                    Note("intercensal", table.source, "unused", "", "The accounts need counts, not rates.")
                )
                continue
            for (position,), rows in table.frame.partition_by("period", as_dict=True).items():
                by_period[table.periods[position]].append((number, rows))
        layouts: dict[tuple, CubeLayout] = {}
        columns: dict[str, list] = defaultdict(list)
        for period, parts in sorted(by_period.items()):
            if (which := tuple(number for number, _ in parts)) not in layouts:
                layouts[which] = _layout(measure, [tables[number] for number in which], self.areas)
            layout = layouts[which]
            crosstabs = [
                found
                for number, rows in parts
                if (found := make_crosstab(tables[number], period, rows, layout))
            ]
            if any(crosstab.table.use == "counts" for crosstab in crosstabs):
                self._note(crosstabs, layout)
                cube = fit_period(layout, crosstabs, self._start(layout, period))
                stated = (
                    _labels(crosstabs, axis) - {Ages(0, None), Place(self.areas.root)}
                    for axis in range(cube.ndim)
                )
                self.detail[measure][period.start, period.end] = sum(map(bool, stated))
                if measure in STOCKS:
                    self.stocks[period.start] = layout.fold_ages(cube.sum(axis=-2))[0]
                cells = _cells(cube, layout, crosstabs, period)
                cells |= {
                    "start_date": [period.start] * len(cells["value"]),
                    "end_date": [period.end] * len(cells["value"]),
                }
                for name, values in cells.items():
                    columns[name] += values
        if columns:
            frame = pl.DataFrame(columns, schema_overrides={"age": pl.Int32, "birth_year": pl.Int32})
            self.rows[measure] = frame.group_by(pl.exclude("value"), maintain_order=True).agg(pl.sum("value"))
