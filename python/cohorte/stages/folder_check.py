"""What a build would make of an input folder, without dbt."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cohorte.base.errors import InputError
from cohorte.base.notes import Note, year_spans
from cohorte.base.options import StudyOptions
from cohorte.base.project import Seeds
from cohorte.reading.areas import Areas
from cohorte.reading.folder import Folder
from cohorte.reading.periods import Period
from cohorte.reading.table import STOCKS, Table
from cohorte.register.completion import crosstabs_of, fitted_alone
from cohorte.register.cube_layout import CubeLayout
from cohorte.stages.study import StudyError, load_study

UNDATED = Period(2000, 2000)
SECTIONS = {
    "Observed in full": {"observed"},
    "Will be estimated": {"estimated", "adjusted", "assumed"},
    "Missing": {"absent", "substituted"},
    "Tables that disagree": {"disagrees"},
    "Warnings": {"stale"},
}


def table_totals(table: Table, areas: Areas, ends_only: bool = False) -> dict[str, float]:
    """Each period's total, counting everyone once. An undated table has the one period ``."""
    is_dated = bool(table.periods)
    if not is_dated:
        period = Period.on(UNDATED.start) if table.measure in STOCKS else UNDATED
        table = replace(
            table, labels={**table.labels, "period": [period]}, frame=table.frame.with_columns(period=0)
        )
    layout = CubeLayout.of(table.measure, [table], areas, "birthplace" in table.labels)
    crosstabs = crosstabs_of(table, layout)
    chosen = crosstabs[:1] + crosstabs[1:][-1:] if ends_only else crosstabs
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
    yield f"    {table.format}; {len(table.frame):,} values; years {years or 'not stated'}"
    if table.use != "rates":
        try:
            totals = table_totals(table, areas, ends_only=True)
        except InputError:
            totals = {}  # The same error is among the study's problems.
        shown = [f"{total:,.0f}" + (f" in {period}" if period else "") for period, total in totals.items()]
        yield f"    total {'; '.join(shown)}" if shown else "    no 1 January or whole year to total"
    yield from (f"    {note}" for note in table.notes)


def _folder_lines(folder: Folder) -> Iterator[str]:
    areas = folder.areas
    yield f"Areas: {areas.by_code[areas.root].name}, with {len(areas.leaves)} at the finest level"
    yield from ("", "Tables")
    for table in folder.tables:
        yield from (f"  {line}" for line in _describe(table, areas))
    if len(folder.model_life_tables):
        yield (
            f"  model life tables: families {', '.join(sorted(folder.model_life_tables['family'].unique()))}"
        )
    if folder.unused:
        yield from ("", "Not used", *(f"  {name}: {why}." for name, why in folder.unused.items()))


def _note_lines(notes: list[Note]) -> Iterator[str]:
    for title, statuses in SECTIONS.items():
        chosen = [
            n
            for n in notes
            if n.status in statuses and n.topic in ("measure", "table", "input", "small areas")
        ]
        chosen += [n for n in notes if n.status in statuses & {"substituted", "stale"}]
        if chosen:
            yield from ("", title)
        for note in chosen:
            value = "" if note.topic == "table" or not note.value else f" {note.value}"
            yield f"  {note.subject}{value}: {note.detail}"


def check_folder(options: StudyOptions, seeds: Seeds) -> tuple[list[str], bool]:
    """The lines to print, and whether the inputs are fit to build."""
    try:
        study = load_study(options, seeds)
    except StudyError as error:
        count = f"{len(error.problems)} problem{'s' if len(error.problems) > 1 else ''}"
        problems = [f"  {problem}" for problem in error.problems]
        return [*_folder_lines(error.folder), "", count, *problems], False
    verdict = (
        f"No problems. The projection starts on 1 January {study.register.base_year}, edition "
        f"{study.edition}."
    )
    return [*_folder_lines(study.folder), *_note_lines(study.notes), "", verdict], True
