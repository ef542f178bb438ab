"""An input folder: which file is what, read with every problem collected."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from cohorte.base.axes import SPECIAL
from cohorte.base.errors import InputError, some_of
from cohorte.base.file_rows import FileRow
from cohorte.base.files import checksum
from cohorte.base.limits import FILE_BYTES
from cohorte.base.notes import Note, WarningRow
from cohorte.base.words import key
from cohorte.reading import derived_tables, model_tables
from cohorte.reading.areas import Areas, Place, any_areas
from cohorte.reading.boundary_changes import area_sizes, boundary_changes
from cohorte.reading.cures import with_cures
from cohorte.reading.data_file import DataFile
from cohorte.reading.former_areas import FormerAreas
from cohorte.reading.local_tables import columns_of, local_table_of
from cohorte.reading.own_files import OWN_FILES, Columns, OwnTable, read_own_file, read_own_table
from cohorte.reading.subject import Reading, measure_in_name
from cohorte.reading.table import STOCKS, Table
from cohorte.reading.table_spec import IGNORE, TableSpec, parse_spec

USUAL_GUESS = "cp1252"  # Any other encoding that is guessed is a warning.
BOUNDARY_CHANGE = "boundary change"
NOT_USED = "Not used: "
DOCUMENTS = (".md", ".html", ".pdf", ".docx", ".png", ".geojson", ".topojson")
IN_THE_MAIN_FOLDER = "it belongs in the main folder"


def unused_note(source: str, what: str) -> Note:
    return Note("table", source, "unused", "", f"{NOT_USED}{what}.")


@dataclass
class Folder:
    """What was read. `tables` stand in the order in which they win a conflict, the winner last.

    `own_columns` has the own files that this kind of folder uses.
    """

    areas: Areas
    own_files: dict[str, Path] = field(default_factory=dict)
    kept: Sequence[str] = ()
    own_columns: Mapping[str, Columns] = field(default_factory=lambda: OWN_FILES)
    tables: list[Table] = field(default_factory=list)
    assumptions: list[Table] = field(default_factory=list)
    model_life_tables: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=model_tables.SCHEMA))
    model_life_tables_file: str = ""
    unused: dict[str, str] = field(default_factory=dict)
    ignored: dict[str, list[str]] = field(default_factory=dict)  # The headers of unused columns, by file.
    unreadable: set[str] = field(default_factory=set)  # Measures that have a file with problems.
    notes: list[Note] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    warnings: list[WarningRow] = field(default_factory=list)
    derived: dict[str, list[FileRow]] = field(default_factory=dict)  # By quantity.
    local: dict[str, list[FileRow]] = field(default_factory=dict)  # By the names of `local_tables`.
    is_unnamed: bool = False  # Nothing in the folder names its territory.
    readings: list[tuple[DataFile, list[Reading]]] | None = None  # Kept only to be shown.

    def warn(self, message: str) -> None:
        if (warning := WarningRow("reading", None, None, message)) not in self.warnings:
            self.warnings.append(warning)

    def note_encoding(self, name: str, guessed: str, cure: str) -> None:
        detail = (
            f"It is not UTF-8, and its encoding is guessed to be {guessed}. If its words look wrong, {cure}."
        )
        if guessed and (note := Note("file", name, "assumed", guessed, detail)) not in self.notes:
            self.notes.append(note)
            if guessed != USUAL_GUESS:
                self.warn(f"{name}: {detail}")

    def column_notes(self) -> list[Note]:
        return [
            unused_note(name, f"its column{'s' * (len(headers) > 1)} {', '.join(shown)}")
            for name, headers in self.ignored.items()
            if name not in self.unused
            if (shown := [repr(header) if header else "with no header" for header in headers])
        ]

    def all_notes(self) -> list[Note]:
        notes = self.notes + [unused_note(name, why) for name, why in self.unused.items()]
        notes += self.column_notes()
        for table in self.tables + self.assumptions:
            detail = "; ".join(
                [
                    f"Read as {table.format}, holding {table.component or table.measure} as {table.use}",
                    *table.notes,
                ]
            )
            notes.append(Note("table", table.source, "read", str(len(table.frame)), f"{detail}."))
            notes += [
                Note("file", table.source, "assumed", "", f"{text[0].upper()}{text[1:]}.")
                for text in table.assumed
            ]
        return notes

    def own_table(self, path: Path, columns: Columns) -> OwnTable:
        """Reads a file with named columns, and notes the columns that are not used."""
        table = read_own_table(path, columns)
        self.ignored[path.name] = table.ignored
        self.note_encoding(path.name, table.guessed_encoding, "save it as UTF-8")
        return table

    def projected(self, records: Sequence[FileRow], areas: Areas) -> list[FileRow]:
        """Without the rows of areas that it lists, and that are not among these."""
        texts = {record["area"] for record in records}
        left = {text for text in texts if text and not areas.resolve(text) and self.areas.resolve(text)}
        if left:
            file = records[0].where.rpartition(", row")[0]
            why = f"its rows for {some_of(sorted(left))}, which are not projected"
            self.notes.append(unused_note(file, why))
        return [record for record in records if record["area"] not in left]

    @property
    def named_hypotheses(self) -> list[str]:
        """Those that its tables define: derived quantities, and special populations."""
        return [*self.derived, *(name for name in self.local if name.startswith(SPECIAL))]

    def own_rows(self, name: str) -> list[FileRow]:
        """The rows of one of the folder's own files, if it has it."""
        path = self.own_files.get(name)
        return self.own_table(path, self.own_columns[name]).rows() if path else []

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Note an input error and carry on, so that the user hears of all at once."""
        try:
            yield
        except InputError as error:
            self.problems += error.problems


def data_files(directory: Path) -> list[Path]:
    """The folder's files, less hidden and lock files, documents and results."""
    return [
        path
        for path in sorted(directory.iterdir())
        if path.is_file()
        and not path.name.startswith((".", "~$"))
        and ".duckdb" not in path.suffixes
        and (path.suffix.lower() not in DOCUMENTS or measure_in_name(path.name))
    ]


def own_files_of(directory: Path) -> dict[str, Path]:
    """The files that describe the folder, by their names without extension."""
    if not directory.is_dir():
        raise InputError(f"The input folder {str(directory)!r} does not exist. Check the path.")
    own_files: dict[str, Path] = {}
    for path in data_files(directory):
        if (stem := path.name.split(".")[0].lower()) in OWN_FILES:
            if stem in own_files:
                raise InputError(
                    f"{own_files[stem].name} and {path.name} are both the folder's {stem}. Remove one."
                )
            own_files[stem] = path
    return own_files


def _specs(folder: Folder, names: Sequence[str], labels: Sequence[FileRow]) -> list[TableSpec]:
    """The rows of tables.csv, in their order."""
    specs: list[TableSpec] = []
    for row in folder.own_rows("tables"):
        with folder.collecting():
            if row["file"] not in names:
                row.fail(f"there is no file {row['file']!r} in the folder. Add it, or remove the row.")
            spec = parse_spec(row, labels)
            if any(
                (other.file, other.sheet, other.range, other.measure, other.rows, other.columns)
                == (spec.file, spec.sheet, spec.range, spec.measure, spec.rows, spec.columns)
                for other in specs
            ):
                row.fail(
                    f"{row['file']} is listed twice. Remove one row, or give each its `sheet` or `range`."
                )
            specs.append(spec)
    return specs


def _take(folder: Folder, reading: Reading) -> None:
    if reading.error:
        folder.problems += reading.error.problems
        folder.unreadable.add(reading.measure)
        for warning in reading.long.warnings if reading.long else ():
            folder.warn(warning)
    if reading.unused:
        folder.unused[reading.source] = reading.unused
    if reading.is_doubtful:
        folder.warn(f"{reading.source} is left out: {reading.unused}.")
    if table := reading.table:
        (folder.assumptions if table.component else folder.tables).append(table)
        folder.ignored[table.source] = table.ignored
        for warning in table.warnings:
            folder.warn(warning)


def _read_statistics(folder: Folder, file: DataFile) -> None:
    readings = file.read(folder.areas, folder.kept)
    with_cures(file, readings, folder.areas, folder.kept)
    for reading in readings:
        _take(folder, reading)
    if any(reading.long for reading in readings):
        folder.note_encoding(
            file.path.name, file.content.guessed_encoding, "state its `encoding` in tables.csv"
        )
    if folder.readings is not None:
        folder.readings.append((file, readings))


def _is_statistics(file: DataFile) -> bool:
    """Whether a file is read by its layout. The others have named columns, or are ignored."""
    spec = file.spec
    is_derived = (derived_tables.quantity_of(file.path) or local_table_of(file.path)) and not spec.measure
    return (
        spec.use != IGNORE
        and not is_derived
        and (spec.measure or measure_in_name(spec.file)) != "model_life_tables"
    )


def _read_local_table(folder: Folder, path: Path, name: str) -> None:
    """A file with such a name and other columns may be anything, so it does not stop the build."""
    try:
        folder.local.setdefault(name, []).extend(folder.own_table(path, columns_of(name)).rows())
    except InputError as error:
        folder.unused[path.name] = "its columns cannot be read"
        folder.warn(f"{path.name} is left out. {error}")


def _read_data_file(folder: Folder, file: DataFile) -> None:
    path, spec = file.path, file.spec
    if _is_statistics(file):
        _read_statistics(folder, file)
    elif spec.use == IGNORE:
        folder.unused[f"{path.name} ({spec.sheet})" if spec.sheet else path.name] = (
            "tables.csv says to ignore it"
        )
    elif (quantity := derived_tables.quantity_of(path)) and not spec.measure:
        folder.derived.setdefault(quantity, []).extend(folder.own_table(path, derived_tables.COLUMNS).rows())
    elif (name := local_table_of(path)) and not spec.measure:
        _read_local_table(folder, path, name)
    elif folder.model_life_tables_file:
        raise InputError(f"{path.name} is a second file of model life tables. Join the two, or remove one.")
    else:
        folder.model_life_tables_file = path.name
        folder.model_life_tables = model_tables.read_model_tables(
            folder.own_table(path, model_tables.COLUMNS)
        )


def _note_own_files(folder: Folder) -> None:
    """Notes unused columns and misplaced own files. Errors are left to the stage that reads each file."""
    for name, path in folder.own_files.items():
        if name in folder.own_columns:
            with suppress(InputError):
                folder.own_table(path, folder.own_columns[name])
        else:
            folder.unused[path.name] = IN_THE_MAIN_FOLDER


def listed_files(directory: Path, folder: Folder) -> list[DataFile]:
    """Those that tables.csv does not list, and then one for each of its rows."""
    paths = {path.name: path for path in data_files(directory)}
    labels: list[FileRow] = []
    specs: list[TableSpec] = []
    with folder.collecting():
        labels = folder.own_rows("labels")
        specs = _specs(folder, list(paths), labels)
    # Where tables.csv names sheets to use, the others are not read.
    listed = {spec.file for spec in specs if not (spec.sheet and spec.use == IGNORE)}
    unlisted = [
        TableSpec(name, labels=labels)
        for name, path in paths.items()
        if name not in listed and path not in folder.own_files.values()
    ]
    return [
        DataFile(
            paths[spec.file],
            spec,
            {other.sheet for other in specs if other.file == spec.file and other.sheet},
        )
        for spec in unlisted + specs
    ]


def statistics_of(files: Sequence[DataFile]) -> list[DataFile]:
    return list(filter(_is_statistics, files))


def read_tables(directory: Path, folder: Folder, opened: Sequence[DataFile] = ()) -> Folder:
    """Fills a folder whose areas are known. `opened` are its files, if they were read before."""
    _note_own_files(folder)
    files = listed_files(directory, folder)
    for is_listed in (False, True):
        for file in opened or files:
            if bool(file.spec.cells) == is_listed:
                with folder.collecting():
                    _read_data_file(folder, file if opened else replace(file, _unfolded={}))
        if not is_listed:
            # Among files that tables.csv does not order, the more detailed wins.
            folder.tables.sort(key=lambda table: len(table.frame) / max(1, len(table.periods)))
    remarks = {file.spec.file: file.spec.note for file in files}
    for path in data_files(directory):
        if path.stat().st_size <= FILE_BYTES.most:
            folder.notes.append(Note("file", path.name, "sha256", checksum(path), remarks.get(path.name, "")))
    return folder


def _propose_former_areas(directory: Path, folder: Folder) -> None:
    """Warns of areas that appear or vanish. A table that has failed for an unknown area is read again."""
    areas, sizes = folder.areas, area_sizes(folder.tables)
    if folder.unreadable & set(STOCKS) and any("unknown area" in problem for problem in folder.problems):
        sizes = area_sizes(read_tables(directory, Folder(any_areas(), folder.own_files, folder.kept)).tables)
        codes = {text: (areas.resolve(text) or Place(text)).area for text in sizes["area"].unique()}
        sizes = sizes.group_by(pl.col("area").replace(codes), "date").agg(pl.sum("people")).drop_nulls()
    holders = [area.parent for area in areas.by_code.values() if area.parent]
    names = {code: area.name for code, area in areas.by_code.items()}
    finest = sizes.filter(~pl.col("area").is_in([*holders, areas.root]))
    for message in boundary_changes(finest, lambda code: names.get(code, code)) if len(finest) else ():
        folder.warnings.append(WarningRow(BOUNDARY_CHANGE, None, None, message))


def read_on_todays_areas(directory: Path, folder: Folder, opened: Sequence[DataFile] = ()) -> Folder:
    """`read_tables`, with former_areas.csv applied."""
    if not (records := folder.own_rows("former_areas")):
        read_tables(directory, folder, opened)
    else:
        former = FormerAreas(records, folder.areas)
        folder.areas = former.as_read
        read_tables(directory, folder, opened)
        with folder.collecting():
            folder.areas = former.carry(folder.tables)
            how = "Their earlier rows are carried onto today's areas, alike at every sex and age."
            names = list(dict.fromkeys(each.former for each in former.transfers))
            folder.notes.append(Note("input", "former areas", "adjusted", some_of(names), how))
    _propose_former_areas(directory, folder)
    return folder


def has_census(directory: Path) -> bool:
    """Whether the folder has a census, judged quickly by the files' names and tables.csv alone."""
    path = own_files_of(directory).get("tables")
    listed = {record["file"]: record for record in read_own_file(path, "tables")} if path else {}
    return any(
        (key(entry["measure"]) if entry and entry["measure"] else measure_in_name(file.name)) == "census"
        and not (entry and key(entry["use"]) == "ignore")
        for file in data_files(directory)
        for entry in [listed.get(file.name)]
    )
