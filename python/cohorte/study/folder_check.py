"""Reports how a build would read an input folder, without running dbt."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from cohorte.base.errors import InputError
from cohorte.base.notes import Note, assumptions_in, year_spans
from cohorte.base.numbers import readable
from cohorte.base.options import StudyOptions
from cohorte.base.project import KNOWN_AREAS, Seeds, seed_rows
from cohorte.reading.areas import Areas
from cohorte.reading.folder import NOT_USED, Folder
from cohorte.reading.folder_areas import read_folder
from cohorte.reading.table import Table
from cohorte.register.estimated_events import TOPIC as ESTIMATED
from cohorte.register.reference_day import day_name
from cohorte.study.folder_totals import TOTALLED, counts_as_read, table_totals, totals_as_used
from cohorte.study.loading import Study, StudyError, load_study

SECTIONS = {
    "Observed in full": {"observed"},
    "Will be estimated": {"estimated", "adjusted", "assumed"},
    "Missing": {"absent", "substituted"},
    "Tables that disagree": {"disagrees"},
}


def _describe(table: Table, areas: Areas) -> Iterator[str]:
    dimensions = [
        name.replace("born", "birth_year").replace("_", " ")
        for name, labels in table.labels.items()
        if name != "period" and len(labels) > 1
    ]
    measure = table.component or table.measure
    yield f"{table.source}: {measure} as {table.use}, by {', '.join(dimensions) or 'period alone'}"
    years = year_spans(year for period in table.periods for year in period.years)
    yield f"    {table.format}; {readable(len(table.frame))} values; years {years or 'not stated'}"
    if table.use != "rates" and not table.component:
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
    for table in folder.tables + folder.assumptions:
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
            if n.status in statuses
            and n.topic in ("measure", "table", "input", "census", "small areas", "assumptions")
        ]
        chosen += [n for n in notes if n.status in statuses & {"substituted"}]
        if chosen:
            yield from ("", title)
        for note in chosen:
            value = "" if note.topic in ("table", "census") or not note.value else f" {note.value}"
            yield f"  {note.subject}{value}: {note.detail}"


class Checked(NamedTuple):
    """`totals` are the nation's, by measure and by date or first year. `by_sex_and_age` splits them."""

    lines: list[str]
    totals: dict[str, dict[str, float]]
    warnings: list[str]
    problems: list[str]
    assumed: Sequence[str] = ()
    by_sex_and_age: Mapping[str, Mapping[str, object]] = {}


def _listed(title: str, items: Sequence[str]) -> list[str]:
    return (
        ["", f"{len(items)} {title}{'s' * (len(items) > 1)}", *(f"  {item}" for item in items)]
        if items
        else []
    )


def _verdict(study: Study, assumed: Sequence[str]) -> str:
    opening = "It can be built, but read the warnings" if study.warnings else "No problems"
    start = f"{day_name(study.day)} {study.register.base_year}"
    verdict = f"{opening}. The projection starts on {start}, edition {study.edition}."
    return verdict + " Before you build, read what is assumed." * bool(assumed)


def shown_folder(options: StudyOptions, seeds: Seeds) -> Folder | None:
    """The folder with its files' cells, unless it cannot be read at all."""
    try:
        return read_folder(
            Path(options.inputs or "").expanduser(), seed_rows(seeds, KNOWN_AREAS), is_shown=True
        )
    except InputError:
        return None


def check_folder(options: StudyOptions, seeds: Seeds, as_data: bool = False) -> Checked:
    """The lines to print, or with `as_data` the totals."""
    study, problems = None, []
    try:
        study = load_study(options, seeds)
        folder, notes = study.folder, study.notes
    except StudyError as error:
        folder, notes, problems = error.folder, error.folder.all_notes(), list(error.problems)
    except InputError as error:
        return Checked(
            _listed("problem", error.problems),
            {measure: {} for measure in TOTALLED},
            [],
            list(error.problems),
        )
    warnings = [warning.message for warning in (study or folder).warnings]
    assumed = [line for line in assumptions_in(notes) if line not in warnings]
    if as_data:
        counts = counts_as_read(folder)
        as_read = {
            measure: {period: round(float(own.values.sum()), 3) for period, own in counts[measure].items()}
            for measure in TOTALLED
        }
        split = {
            measure: {period: own.by_broad_age(measure) for period, own in periods.items()}
            for measure, periods in counts.items()
            if periods
        }
        totals = totals_as_used(study) if study else as_read
        if study and any(warning.topic == ESTIMATED for warning in study.warnings):
            totals["population"] = as_read["population"]
        return Checked([], totals, warnings, problems, assumed, split)
    lines = [
        *_folder_lines(folder, notes),
        *_note_lines(notes if study else []),
        *_listed("assumption", assumed),
        *_listed("warning", warnings),
        *(["", _verdict(study, assumed)] if study else _listed("problem", problems)),
    ]
    return Checked(lines, {}, warnings, problems, assumed)
