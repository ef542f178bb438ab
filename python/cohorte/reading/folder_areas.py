"""A folder's areas: those of its areas.csv, or else the built-in list's, or else its tables' own."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import polars as pl

from cohorte.base.errors import some_of
from cohorte.base.file_rows import FileRow
from cohorte.base.notes import Note, WarningRow
from cohorte.reading.areas import Area, Areas, make_areas
from cohorte.reading.folder import Folder, own_files_of, read_tables
from cohorte.reading.own_files import read_own_file
from cohorte.reading.table import STOCKS

UNNAMED = "The whole area"
MOSTLY = 0.75  # The share of the built-in list's regions that the tables must cover for it to apply.


def _sizes(folder: Folder) -> Counter[str]:
    """The sum of each area's values in the stock table that names the most areas."""
    tables = [table for table in folder.tables if table.measure in STOCKS and "area" in table.labels]
    sizes: Counter[str] = Counter()
    for table in [
        table
        for table in tables
        if len(table.labels["area"]) == max(len(other.labels["area"]) for other in tables)
    ]:
        for position, size in table.frame.group_by("area").agg(pl.sum("value")).sort("area").rows():
            if code := table.labels["area"][position].area:
                sizes[code] += size
    return sizes


def _from_tables(sizes: Counter[str], root: Area, built_in: Areas) -> Areas:
    """A flat tree of the tables' areas. A label as large as all the others together is the root.

    Areas of the built-in list keep their codes, if they are named: bare numbers could be any country's.
    """
    places = {label: built_in.resolve(label) for label in sizes if not label.isdecimal()}
    known = {label: built_in.by_code[place.area] for label, place in places.items() if place and place.area}
    areas = {
        label: known[label] if len(known) == len(sizes) else Area(label, label, "region", None)
        for label in sorted(sizes)
    }
    largest, size = sizes.most_common(1)[0]
    if len(sizes) == 1 or (len(sizes) > 2 and abs(2 * size - sizes.total()) <= 0.0005 * size):
        root = replace(areas[largest], level=root.level, parent=None)
    return Areas(
        [root, *(replace(area, parent=root.code) for area in areas.values() if area.code != root.code)]
    )


def read_folder(directory: Path, built_in: Sequence[FileRow], kept: Sequence[str] = ()) -> Folder:
    """Read every file. Only a missing folder or a broken list of areas raises.

    `kept` names dimensions beyond a projection's that the tables keep: `nationality` or `counterpart`.
    """
    own_files = own_files_of(directory)

    def read(areas: Areas) -> Folder:
        return read_tables(directory, Folder(areas, own_files, kept))

    if "areas" in own_files:
        return read(make_areas(read_own_file(own_files["areas"], "areas"), built_in))
    folder = read(areas := make_areas(built_in))
    covered = {leaf for code in _sizes(folder).keys() - {areas.root} for leaf in areas.leaves_in[code]}
    named, root = Counter[str](), Area(areas.root, UNNAMED, "country", None)
    if len(covered) < MOSTLY * len(areas.leaves) and (covered or folder.problems or folder.warnings):
        named = _sizes(read(Areas([root], takes_any=True)))
        named.pop(root.code, None)
    is_built_in = sum(areas.knows(label) for label in named) >= MOSTLY * len(areas.leaves)
    if named and not is_built_in:
        folder = read(_from_tables(named, root, areas))
        if len(regions := folder.areas.leaves) > 1:
            message = (
                f"The folder has no areas.csv, so its {len(regions)} areas are added up as regions: "
                f"{some_of(regions)}. The whole is {folder.areas.by_code[folder.areas.root].name}. If that "
                "is wrong, or one holds another, list them in areas.csv."
            )
            folder.warnings.append(WarningRow("reading", None, None, message))
    else:
        folder.is_unnamed = (
            not covered and not named and not any("area" in table.labels for table in folder.tables)
        )
    name = (
        "that of its edition, if any" if folder.is_unnamed else folder.areas.by_code[folder.areas.root].name
    )
    folder.notes.append(
        Note(
            "input",
            "areas",
            "assumed",
            "",
            f"The folder has no areas.csv, so the place is {name}. To name it, add one.",
        )
    )
    return folder
