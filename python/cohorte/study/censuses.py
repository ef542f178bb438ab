"""From a folder, or the sample, to the tables that the intercensal models read."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from cohorte.base import __version__
from cohorte.base.errors import InputError
from cohorte.base.notes import Note
from cohorte.base.options import StudyOptions
from cohorte.base.project import KNOWN_AREAS, Seeds, seed_rows
from cohorte.reading.areas import make_areas
from cohorte.reading.folder import Folder, has_census
from cohorte.reading.folder_areas import read_folder
from cohorte.register.census_events import in_sequence
from cohorte.register.census_periods import EVENTS, Rows, link_rows, make_links, open_age
from cohorte.register.census_rows import CensusRows
from cohorte.sample.census import sample_census
from cohorte.sample.spain import SAMPLE_WARNING

SAMPLE_NOTE = f"{SAMPLE_WARNING} Its intercensal estimates cover one community."
DATES = {
    "period": pl.Int32,
    **dict.fromkeys(("date", "next_date", "opening_date", "closing_date", "centenarians_from"), pl.Date),
    **dict.fromkeys(("is_series", "is_published"), pl.Boolean),
    "open_age": pl.Int32,
}
ROWS = {
    "period": pl.Int32,
    "kind": pl.String,
    "start_date": pl.Date,
    "end_date": pl.Date,
    **dict.fromkeys(("area", "sex", "birthplace", "nationality"), pl.String),
    "age": pl.Int32,
    "birth_year": pl.Int32,
    "value": pl.Float64,
}


@dataclass
class Intercensal:
    dates: pl.DataFrame
    rows: pl.DataFrame
    members: pl.DataFrame
    notes: list[Note]


def _rows_by_measure(folder: Folder) -> Rows:
    completed = CensusRows(folder.areas)
    for measure in ("population", "census", *EVENTS):
        completed.add(
            measure,
            [table for table in folder.tables if table.measure == measure and table.periods],
        )
        if measure == "census" and measure not in completed.rows:
            raise InputError(
                "The census table must be one of counts, with a date. Correct it, or tables.csv."
            )
    folder.notes += dict.fromkeys(completed.notes)
    rows = completed.rows
    censuses = rows["census"]["start_date"].unique().to_list()
    for measure in (measure for measure in EVENTS if measure in rows):
        rows[measure], notes = in_sequence(measure, rows[measure], completed.detail[measure], censuses)
        folder.notes += notes
    return rows


def load_intercensal(options: StudyOptions, seeds: Seeds) -> Intercensal:
    """Empty tables if the inputs have no census."""
    dates, frames = [], [pl.DataFrame(schema=ROWS)]
    if options.inputs and not has_census(Path(options.inputs).expanduser()):
        return Intercensal(
            pl.DataFrame(schema=DATES),
            frames[0],
            make_areas(seed_rows(seeds, KNOWN_AREAS)).members().clear(),
            [],
        )
    if options.inputs:
        folder = read_folder(
            Path(options.inputs).expanduser(), seed_rows(seeds, KNOWN_AREAS), kept=["nationality"]
        )
    else:
        folder = sample_census(seeds)
    if folder.problems:
        raise InputError(*folder.problems)
    periods = [
        record for record in seed_rows(seeds, "intercensal_periods") if record["country"] == folder.areas.root
    ]
    periods += folder.own_rows("periods")
    rows = _rows_by_measure(folder)
    links, notes = make_links(rows, periods)
    for number, link in enumerate(links, 1):
        frame, link_notes = link_rows(link, rows, folder.areas)
        frames.append(frame.with_columns(period=pl.lit(number, pl.Int32)).select(list(ROWS)))
        notes += link_notes
        for date, next_date in zip(link.dates, [*link.dates[1:], None], strict=True):
            is_published = next_date is not None or all(other.origin != date for other in links)
            about_link = (link.opening, link.closing, link.centenarians_from, link.is_series)
            dates.append((number, date, next_date, *about_link, is_published, open_age(frame)))
    about = [
        Note("build", "version", "set", __version__),
        Note(
            "build",
            "is_sample",
            "set",
            str(not options.inputs).lower(),
            "" if options.inputs else SAMPLE_NOTE,
        ),
    ]
    # The command shows the notes of its own topic.
    columns = folder.column_notes()
    read = [note._replace(topic="intercensal") if note in columns else note for note in folder.all_notes()]
    members = folder.areas.members()
    members = members if options.inputs else members.filter(pl.col("area") != folder.areas.root)
    return Intercensal(
        pl.DataFrame(dates, schema=DATES, orient="row"),
        pl.concat(frames),
        members,
        about + read + notes,
    )
