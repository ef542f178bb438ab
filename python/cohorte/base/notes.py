"""The rows of the provenance: what a build read, estimated, assumed and left out."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

import polars as pl

from cohorte.base.errors import some_of

# Of the tables that a what-if reads. Raise it with any change to them, and add a migration to
# results/stored.py.
STORED_FORMAT = 5


class Note(NamedTuple):
    topic: str
    subject: str
    status: str
    value: str = ""
    detail: str = ""


class WarningRow(NamedTuple):
    """A row of `marts.warnings`. The message has the figure and its likely cause."""

    topic: str
    area: str | None
    year: int | None
    message: str


def warnings_frame(warnings: Iterable[WarningRow]) -> pl.DataFrame:
    schema = {"topic": pl.String, "area": pl.String, "year": pl.Int32, "message": pl.String}
    return pl.DataFrame(list(warnings), schema=schema, orient="row")


def notes_frame(notes: Iterable[Note]) -> pl.DataFrame:
    return pl.DataFrame(list(notes), schema=dict.fromkeys(Note._fields, pl.String), orient="row")


def assumptions_in(notes: Iterable[Note]) -> list[str]:
    """What was taken to be so of the input files, such as a day or an encoding, as sentences."""
    sources = defaultdict(list)
    for note in notes:
        if (note.topic, note.status) == ("file", "assumed"):
            sources[note.detail].append(note.subject)
    return [f"{some_of(own, 3)}: {detail}" for detail, own in sources.items()]


def year_spans(years: Iterable[int]) -> str:
    """`2012-2015 2019` for those five years."""
    runs = groupby(enumerate(sorted(set(years))), key=lambda pair: pair[1] - pair[0])
    spans = [[year for _, year in run] for _, run in runs]
    return " ".join(str(span[0]) if len(span) == 1 else f"{span[0]}-{span[-1]}" for span in spans)
