"""A folder's areas: those of areas.csv, the built-in list's if its tables name them, or else their own."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from cohorte.base.file_rows import FileRow
from cohorte.base.notes import Note
from cohorte.reading.areas import UNNAMED, Areas, any_areas, make_areas
from cohorte.reading.catalogue import known_table
from cohorte.reading.countries import countries_in
from cohorte.reading.data_file import DataFile
from cohorte.reading.folder import (
    Folder,
    listed_files,
    own_files_of,
    read_on_todays_areas,
    read_tables,
    statistics_of,
)
from cohorte.reading.grid import LabelColumn
from cohorte.reading.labels import PLACES, LabelReader
from cohorte.reading.learnt_areas import are_of, is_named_in, learn_areas
from cohorte.reading.own_files import read_own_file
from cohorte.reading.table_spec import TableSpec
from cohorte.reading.vocabulary import column_hinted, general_label

MOSTLY = 0.75  # The share of the built-in list's regions that a table must name for it to apply.
MOST_LABELS = 3000


def _shows(column: LabelColumn, areas: Areas) -> bool:
    """Whether a column holds the areas of a list: most by name, or all by number and no others."""
    if not 1 < len(column.texts) < MOST_LABELS:
        return False
    texts = [text for text in column.texts if text and not general_label(text)]
    places = LabelReader("", areas, TableSpec()).read("area", column.header, texts).meanings
    codes = {
        text: code
        for text, place in zip(texts, places, strict=True)
        if (code := getattr(place, "area", None))
    }
    covered = {leaf for code in codes.values() if code != areas.root for leaf in areas.leaves_in[code]}
    if all(re.fullmatch(r"\d+(\.0+)?", text) for text in codes):
        is_area = column_hinted(column.header) in ("area", "origin", "destination")
        return is_area and len(codes) == len(texts) and len(covered) == len(areas.leaves)
    named = [text for text in codes if is_named_in(areas, text)]
    return len(covered) >= MOSTLY * len(areas.leaves) and len(named) >= MOSTLY * len(codes)


def _evidence_for(areas: Areas, files: Sequence[DataFile]) -> tuple[bool, str]:
    """Whether the files are of the built-in list's country, and a warning if they also hold others."""
    shared = ""
    for file in files:
        for long in (reading.long for reading in file.long_tables(file.spec) if reading.long):
            for column in (column for column in long.columns if _shows(column, areas)):
                if not countries_in(column, column.texts):
                    return True, ""
                shared = long.source if known_table(file.spec.file) else shared
    name = areas.by_code[areas.root].name
    warning = (
        f"{shared} holds many countries, and {name} is taken, as `cohorte fetch` gets it for that. "
        "For another, add areas.csv."
    )
    return bool(shared), warning * bool(shared)


def read_folder(
    directory: Path, built_in: Sequence[FileRow], kept: Sequence[str] = (), is_shown: bool = False
) -> Folder:
    """Read every file. Only a missing folder or a broken list of areas raises.

    `kept` names dimensions beyond a projection's that the tables keep: `nationality` or `counterpart`.
    """
    own_files = own_files_of(directory)

    def read(areas: Areas, files: Sequence[DataFile] = ()) -> Folder:
        folder = Folder(areas, own_files, kept, readings=[] if is_shown else None)
        return (read_tables if areas.takes_any else read_on_todays_areas)(directory, folder, files)

    if "areas" in own_files:
        return read(make_areas(read_own_file(own_files["areas"], "areas"), built_in))
    known = make_areas(built_in)
    files = listed_files(directory, Folder(known, own_files))
    is_known, warning = _evidence_for(known, statistics_of(files))
    folder = read(known if is_known else any_areas(), files)
    if not is_known and are_of(known, folder.tables):
        folder = read(known, files)
    elif not is_known and (learnt := learn_areas(folder.tables, known)):
        folder, warning = read(learnt.areas, files), learnt.warning
    elif not is_known:
        whole = Areas([replace(known.by_code[known.root], name=UNNAMED, aliases=())])
        has_totals = any(name in PLACES for table in folder.tables for name in table.labels)
        folder = read(whole, files) if has_totals and not folder.problems else replace(folder, areas=whole)
        folder.is_unnamed = True
    if warning:
        folder.warn(warning)
    name = (
        "that of its edition, if any" if folder.is_unnamed else folder.areas.by_code[folder.areas.root].name
    )
    detail = f"The folder has no areas.csv, so the place is {name}. To name it, add one."
    folder.notes.append(Note("input", "areas", "assumed", "", detail))
    return folder
