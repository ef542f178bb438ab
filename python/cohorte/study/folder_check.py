"""Reports how a build would read an input folder, without running dbt."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from cohorte.base.errors import InputError
from cohorte.base.notes import Note, year_spans
from cohorte.base.numbers import readable
from cohorte.base.options import StudyOptions
from cohorte.base.project import Seeds
from cohorte.reading.areas import Areas
from cohorte.reading.folder import NOT_USED, Folder
from cohorte.reading.periods import Period
from cohorte.reading.table import STOCKS, Table
from cohorte.register.completion import fit_period, fitted_alone
from cohorte.register.crosstab import Crosstab, make_crosstab, yearly_rows
from cohorte.register.cube_layout import CubeLayout
from cohorte.register.reference_day import day_name
from cohorte.register.register import has_birthplaces
from cohorte.study.loading import Study, StudyError, load_study

TOTALLED = ("population", "births", "deaths")
UNDATED = Period(2000, 2000)
SECTIONS = {
    "Observed in full": {"observed"},
    "Will be estimated": {"estimated", "adjusted", "assumed"},
    "Missing": {"absent", "substituted"},
    "Tables that disagree": {"disagrees"},
}


def _has_years(table: Table) -> bool:
    return not any(period.first_month > period.last_month for period in table.periods) and any(
        yearly_rows(table)
    )


def _all_rows(table: Table) -> list[tuple[Period, pl.DataFrame]]:
    return [
        (table.periods[at], rows) for (at,), rows in table.frame.partition_by("period", as_dict=True).items()
    ]


def table_totals(table: Table, areas: Areas, ends_only: bool = False) -> dict[str, float]:
    """Each period's total, counting everyone once. An undated table's total has an empty key."""
    is_dated = bool(table.periods)
    if not is_dated:
        period = Period.on(UNDATED.start) if table.measure in STOCKS else UNDATED
        table = replace(
            table, labels={**table.labels, "period": [period]}, frame=table.frame.with_columns(period=0)
        )
    if table.measure == "net_migration":
        above, below = (table.frame.with_columns((pl.col("value") * sign).clip(0)) for sign in (1, -1))
        gains, losses = (
            table_totals(replace(table, measure="", frame=frame), areas, ends_only)
            for frame in (above, below)
        )
        return {period: gains[period] - losses[period] for period in gains}
    layout = CubeLayout.of(table.measure, [table], areas, "birthplace" in table.labels)
    dated = sorted(
        yearly_rows(table) if table.periods and _has_years(table) else _all_rows(table),
        key=lambda pair: pair[0],
    )
    chosen = filter(
        None,
        (
            make_crosstab(table, *pair, layout)
            for pair in (dated[:1] + dated[1:][-1:] if ends_only else dated)
        ),
    )
    return {
        str(crosstab.period) if is_dated else "": float(np.sum(fitted_alone(crosstab, layout)))
        for crosstab in chosen
    }


def _describe(table: Table, areas: Areas) -> Iterator[str]:
    dimensions = [
        name.replace("_", " ")
        for name, labels in table.labels.items()
        if name != "period" and len(labels) > 1
    ]
    yield f"{table.source}: {table.measure} as {table.use}, by {', '.join(dimensions) or 'period alone'}"
    years = year_spans(year for period in table.periods for year in period.years)
    yield f"    {table.format}; {readable(len(table.frame))} values; years {years or 'not stated'}"
    if table.use != "rates":
        try:
            totals = table_totals(table, areas, ends_only=True)
        except InputError:
            totals = {}  # The same error is among the study's problems.
        shown = [
            f"{readable(total, 0)}" + (f" in {period}" if period else "") for period, total in totals.items()
        ]
        yield f"    total {'; '.join(shown)}" if shown else "    no total"
    yield from (f"    {note}" for note in table.notes)


def _folder_lines(folder: Folder, notes: Sequence[Note]) -> Iterator[str]:
    areas = folder.areas
    yield f"Areas: {areas.by_code[areas.root].name}, with {len(areas.leaves)} at the finest level"
    yield from ("", "Tables")
    for table in folder.tables:
        yield from (f"  {line}" for line in _describe(table, areas))
    if len(folder.model_life_tables):
        yield (
            f"  model life tables: families {', '.join(sorted(folder.model_life_tables['family'].unique()))}"
        )
    if unused := dict.fromkeys(note for note in notes if (note.topic, note.status) == ("table", "unused")):
        yield from ("", "Not used")
        yield from (f"  {note.subject}: {note.detail.removeprefix(NOT_USED)}" for note in unused)


def _note_lines(notes: list[Note]) -> Iterator[str]:
    for title, statuses in SECTIONS.items():
        chosen = [
            n
            for n in notes
            if n.status in statuses and n.topic in ("measure", "table", "input", "census", "small areas")
        ]
        chosen += [n for n in notes if n.status in statuses & {"substituted"}]
        if chosen:
            yield from ("", title)
        for note in chosen:
            value = "" if note.topic == "table" or not note.value else f" {note.value}"
            yield f"  {note.subject}{value}: {note.detail}"


class Checked(NamedTuple):
    """`totals` are the nation's, by measure and by date or first year."""

    lines: list[str]
    totals: dict[str, dict[str, float]]
    warnings: list[str]
    problems: list[str]


def _totals_as_used(study: Study) -> dict[str, dict[str, float]]:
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


def _totals_as_read(folder: Folder) -> dict[str, dict[str, float]]:
    """For a folder that cannot be built: each period's tables of counts, fitted together."""
    totals: dict[str, dict[str, float]] = {}
    for measure in TOTALLED:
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
        totals[measure] = {
            str(period if measure in STOCKS else period.first_year): round(
                float(fit_period(layout, crosstabs, np.full(layout.shape, 1e-9)).sum()), 3
            )
            for period, crosstabs in sorted(by_period.items())
            if crosstabs
        }
    return totals


def _listed(title: str, items: Sequence[str]) -> list[str]:
    return (
        ["", f"{len(items)} {title}{'s' * (len(items) > 1)}", *(f"  {item}" for item in items)]
        if items
        else []
    )


def check_folder(options: StudyOptions, seeds: Seeds, as_data: bool = False) -> Checked:
    """The lines to print, or with `as_data` the totals."""
    try:
        study = load_study(options, seeds)
    except InputError as error:
        folder = error.folder if isinstance(error, StudyError) else None
        problems = list(error.problems)
        if not folder:
            return Checked(_listed("problem", problems), {measure: {} for measure in TOTALLED}, [], problems)
        warnings = [warning.message for warning in folder.warnings]
        lines = (
            []
            if as_data
            else [
                *_folder_lines(folder, folder.all_notes()),
                *_listed("warning", warnings),
                *_listed("problem", problems),
            ]
        )
        return Checked(lines, _totals_as_read(folder) if as_data else {}, warnings, problems)
    warnings = [warning.message for warning in study.warnings]
    verdict = (
        f"{'It can be built, but read the warnings' if warnings else 'No problems'}. The projection starts "
        f"on {day_name(study.day)} {study.register.base_year}, edition {study.edition}."
    )
    lines = (
        []
        if as_data
        else [
            *_folder_lines(study.folder, study.notes),
            *_note_lines(study.notes),
            *_listed("warning", warnings),
            "",
            verdict,
        ]
    )
    return Checked(lines, _totals_as_used(study), warnings, [])
