"""An input folder: which file is what, read with every problem collected."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from cohorte.base.errors import InputError, some_of
from cohorte.base.file_rows import FileRow
from cohorte.base.files import checksum
from cohorte.base.limits import FILE_BYTES
from cohorte.base.notes import Note
from cohorte.base.words import fold, key
from cohorte.reading.areas import Areas, make_areas
from cohorte.reading.catalogue import known_table
from cohorte.reading.formats import read_file
from cohorte.reading.grid import Grid, LongTable, NotATableError
from cohorte.reading.model_tables import SCHEMA, read_model_tables
from cohorte.reading.own_files import read_rows
from cohorte.reading.periods import parse_period
from cohorte.reading.table import Table, interpret
from cohorte.reading.table_finder import to_long
from cohorte.reading.vocabulary import COLUMNS, MEASURES, first_match

USES = ("counts", "shares", "pattern", "rates")
HIGHEST_RATE = 2
IGNORE = "ignore"
DECIMAL_MARKS = {"": None, ".": ".", "point": ".", ",": ",", "comma": ","}
OWN_FILES = (
    "areas",
    "tables",
    "settings",
    "hypotheses",
    "scenarios",
    "downloads",
    "checksums",
    "groups",
    "periods",
)
TABLES_COLUMNS = ("use", "measure", "year", "decimal", "columns")
DOCUMENTS = (".md", ".html", ".pdf", ".docx", ".png", ".geojson", ".topojson")
NOT_OBSERVED = {
    (
        "a population projection, not observed counts; to compare with it, start its name with `projection`"
    ): r"proyeccion|proxeccion|projection",
    (
        "life tables, which cohorte computes itself from deaths and population"
    ): r"tablas de mortalidad|(life|mortality) tables",
}
RENAME = f"Start its name with its measure: {', '.join(sorted(MEASURES))}"
# An INE table by dates such as "1 de enero de 2017" can only be a stock.
_DATED = r"\b1 (de enero|de xaneiro|january)\b"


@dataclass
class Folder:
    """What was read. `tables` stand in the order in which they win a conflict, the winner last."""

    areas: Areas
    own_files: dict[str, Path] = field(default_factory=dict)
    kept: Sequence[str] = ()
    tables: list[Table] = field(default_factory=list)
    model_life_tables: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=SCHEMA))
    unused: dict[str, str] = field(default_factory=dict)
    unreadable: set[str] = field(default_factory=set)  # Measures that have a file with problems.
    notes: list[Note] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    def all_notes(self) -> list[Note]:
        notes = self.notes + [
            Note("table", name, "unused", "", f"Not used: {why}.") for name, why in self.unused.items()
        ]
        for table in self.tables:
            detail = "; ".join(
                [f"Read as {table.format}, holding {table.measure} as {table.use}", *table.notes]
            )
            notes.append(Note("table", table.source, "read", str(len(table.frame)), f"{detail}."))
        return notes

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Note an input error and carry on, so that the user hears of all at once."""
        try:
            yield
        except InputError as error:
            self.problems += error.problems


def measure_in_name(name: str) -> str | None:
    return next(
        (measure for measure, words in MEASURES.items() if re.match(rf"({words})(?![a-z])", fold(name))), None
    )


def _measure_in_content(long: LongTable) -> str | None:
    """The measure that the title names first."""
    title = fold(long.title)
    found = {
        m.start(): name
        for name, words in MEASURES.items()
        if (m := re.search(rf"(?<!de )\b({words})\b", title))
    }
    found = found or {
        m.start(): name
        for name, words in MEASURES.items()
        if (m := re.search(rf"de ({words})\b", title)) and name != "births"
    }
    if found:
        return found[min(found)]
    if not long.headers:
        return None
    last = long.frame[f"c{len(long.headers) - 1}"].cast(pl.String).unique().head(50)
    return "population" if any(re.search(_DATED, fold(text or "")) for text in last) else None


def _listing(folder: Folder, names: Sequence[str]) -> dict[str, FileRow]:
    """The rows of tables.csv by file name, in their order."""
    if "tables" not in folder.own_files:
        return {}
    listing: dict[str, FileRow] = {}
    for record in read_rows(folder.own_files["tables"], ["file"], TABLES_COLUMNS):
        with folder.collecting():
            if record["file"] not in names:
                record.fail(f"there is no file {record['file']!r} in the folder. Add it, or remove the row.")
            if record["file"] in listing:
                record.fail(f"{record['file']} is listed twice. Remove one row.")
            for column, allowed in (("use", (*USES, IGNORE)), ("measure", MEASURES)):
                if record[column] and key(record[column]) not in allowed:
                    record.fail(f"unknown {column} {record[column]!r}. Write one of {', '.join(allowed)}.")
            if record["decimal"].lower() not in DECIMAL_MARKS:
                record.fail(f"unknown decimal mark {record['decimal']!r}. Write point or comma.")
            if record["year"] and not parse_period(record["year"]):
                record.fail(f"{record['year']!r} is not a year or a date. Correct it.")
            listing[record["file"]] = record
    return listing


def _scale_rates(table: Table, long: LongTable, is_known: bool) -> None:
    """Rates are per person.

    Publishers give them per thousand, which no rate per person could be taken for.
    """
    if table.use != "rates" or not (table.frame["value"] > HIGHEST_RATE).any():
        return
    if not is_known and not re.search(r"\b(por mil|per thousand|1 ?000)\b", fold(long.title)):
        raise InputError(
            f"{table.source} has rates above {HIGHEST_RATE} per person. "
            "If they are per thousand, divide them by "
            "1000, or say `per thousand` in a title above the table."
        )
    table.frame = table.frame.with_columns(pl.col("value") / 1000)
    table.notes.append("its rates are per thousand")


def _rename_columns(long: LongTable, entry: FileRow) -> None:
    """`Provincias=destination; n=value`.

    A column is named by its header, or by what it would be taken for.
    """
    for pair in filter(str.strip, entry["columns"].split(";")):
        old, _, new = (part.strip() for part in pair.rpartition("="))
        long.headers = [
            new if key(old) in (key(header), first_match(COLUMNS, header)) else header
            for header in long.headers
        ]


def _read_table(
    folder: Folder, item: Grid | LongTable, file: str, declared: str | None, entry: FileRow
) -> None:
    long = to_long(item) if isinstance(item, Grid) else item
    long.decimal = DECIMAL_MARKS[entry["decimal"].lower()] or long.decimal
    _rename_columns(long, entry)
    inner_name = long.source.removeprefix(file).strip(" ()")
    measure = measure_in_name(inner_name) or declared
    if not measure:
        for what, words in NOT_OBSERVED.items():
            if re.search(words, fold(long.title)):
                folder.unused[long.source] = f"it holds {what} ({long.title[:160]})"
                return
    found = measure or _measure_in_content(long) or known_table(file)
    if not found or found == "model_life_tables":
        columns = some_of([header for header in long.headers if header]) or "unnamed columns"
        folder.unused[long.source] = f"it is a table by {columns}, but does not say of what. {RENAME}"
        return
    use = key(entry["use"]) or ("rates" if found == "fertility_rates" else "counts")
    in_title = re.findall(r"\b(?:19|20)\d\d\b", long.title)
    period = parse_period(entry["year"] or (in_title[0] if len(in_title) == 1 and measure else ""))
    try:
        table = interpret(
            long, "births" if found == "fertility_rates" else found, use, folder.areas, period, folder.kept
        )
        _scale_rates(table, long, is_known=known_table(file) is not None or long.groups_thousands)
    except InputError:
        folder.unreadable.add(found)
        raise
    if not table.periods:
        undated = "states no year or date. Add a column for it, or give it in a column `year` of tables.csv"
        if measure:
            folder.unreadable.add(found)
            raise InputError(f"{long.source} {undated}.")
        folder.unused[long.source] = f"it holds {found}, but {undated}"
    folder.tables.append(table)


def _read_data_file(folder: Folder, path: Path, entry: FileRow) -> None:
    declared = key(entry["measure"]) or measure_in_name(path.name)
    if key(entry["use"]) == IGNORE:
        folder.unused[path.name] = "tables.csv says to ignore it"
        return
    if declared == "model_life_tables":
        if len(folder.model_life_tables):
            raise InputError(
                f"{path.name} is a second file of model life tables. Join the two, or remove one."
            )
        folder.model_life_tables = read_model_tables(path)
        return
    items: list[Grid | LongTable] = []
    failures: dict[str, InputError] = {}
    try:
        items = read_file(path)
    except InputError as error:
        failures[path.name] = error
    for item in items:
        try:
            _read_table(folder, item, path.name, declared, entry)
        except InputError as error:
            failures[item.source] = error
    for source, failure in failures.items():
        # A workbook may have sheets of notes, and a folder may hold documents.
        is_aside = not declared or len(failures) < len(items)
        if isinstance(failure, NotATableError) and is_aside:
            folder.unused[source] = "it holds no table that cohorte recognises"
        else:
            folder.problems += failure.problems
            folder.unreadable.add(declared or "")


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


def read_area_rows(path: Path) -> list[FileRow]:
    return read_rows(path, ["area", "level"], ["name", "parent", "aliases", "parts"])


def read_folder(directory: Path, default_areas: Sequence[FileRow], kept: Sequence[str] = ()) -> Folder:
    """Read every file. Only a missing folder or a broken list of areas raises.

    `kept` names dimensions beyond a projection's that the tables keep: `nationality` or `counterpart`.
    """
    own_files = own_files_of(directory)
    records = read_area_rows(own_files["areas"]) if "areas" in own_files else default_areas
    folder = Folder(make_areas(records, default_areas), own_files, kept)
    if "areas" not in own_files:
        country = folder.areas.by_code[folder.areas.root].name
        detail = f"The folder has no areas.csv, so it is taken for {country}. For another place, add one."
        folder.notes.append(Note("input", "areas", "assumed", country, detail))
    return read_tables(directory, folder)


def read_tables(directory: Path, folder: Folder) -> Folder:
    """Fill a folder whose areas are known."""
    paths = {path.name: path for path in data_files(directory)}
    own_files = folder.own_files
    listing: dict[str, FileRow] = {}
    with folder.collecting():
        listing = _listing(folder, list(paths))
    unlisted = [
        name for name, path in paths.items() if name not in listing and path not in own_files.values()
    ]
    for name in unlisted:
        with folder.collecting():
            _read_data_file(folder, paths[name], FileRow(name, {}))
    # Among files that tables.csv does not order, the more detailed wins.
    folder.tables.sort(key=lambda table: len(table.frame) / max(1, len(table.periods)))
    for name, entry in listing.items():
        with folder.collecting():
            _read_data_file(folder, paths[name], entry)
    for name, path in paths.items():
        if path.stat().st_size <= FILE_BYTES.most:
            detail = listing[name]["note"] if name in listing else ""
            folder.notes.append(Note("file", name, "sha256", checksum(path), detail))
    return folder
