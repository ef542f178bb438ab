"""An input folder: which file is what, read with every problem collected."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from cohorte.base.errors import InputError, some_of
from cohorte.base.file_rows import FileRow
from cohorte.base.files import checksum
from cohorte.base.limits import FILE_BYTES
from cohorte.base.notes import Note, WarningRow
from cohorte.base.words import fold, key
from cohorte.reading import derived_tables, model_tables
from cohorte.reading.areas import Areas
from cohorte.reading.catalogue import known_table
from cohorte.reading.context import heading, keep_rows, with_context
from cohorte.reading.formats import read_file
from cohorte.reading.grid import Grid, LongTable, NotATableError
from cohorte.reading.interpret import interpret
from cohorte.reading.own_files import MAIN_FILES, OWN_FILES, Columns, OwnTable, read_own_file, read_own_table
from cohorte.reading.table import STOCKS, Table
from cohorte.reading.table_finder import to_long
from cohorte.reading.table_spec import IGNORE, TableSpec, parse_spec
from cohorte.reading.vocabulary import MEASURES, mentions

HIGHEST_RATE = 2  # Per person.
NOT_USED = "Not used: "
DOCUMENTS = (".md", ".html", ".pdf", ".docx", ".png", ".geojson", ".topojson")
NOT_OBSERVED = {
    (
        "a population projection, not observed counts; to compare with it, start its name with `projection`"
    ): r"proyeccion|proxeccion|projection",
    (
        "life tables, which cohorte computes itself from deaths and population"
    ): r"tablas de mortalidad|(life|mortality) tables",
}
IN_THE_MAIN_FOLDER = "it belongs in the main folder"
IN_THE_SMALL_AREAS_FOLDER = "it belongs in the small areas' folder"
RENAME = f"Start its name with its measure: {', '.join(sorted(MEASURES))}"
# An INE table by dates such as "1 de enero de 2017" can only be a stock.
_DATED = r"\b1 (de enero|de xaneiro|january)\b"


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
    own_columns: Mapping[str, Columns] = field(default_factory=lambda: MAIN_FILES)
    tables: list[Table] = field(default_factory=list)
    model_life_tables: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=model_tables.SCHEMA))
    model_life_tables_file: str = ""
    unused: dict[str, str] = field(default_factory=dict)
    ignored: dict[str, list[str]] = field(default_factory=dict)  # The headers of unused columns, by file.
    unreadable: set[str] = field(default_factory=set)  # Measures that have a file with problems.
    notes: list[Note] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    warnings: list[WarningRow] = field(default_factory=list)
    derived: dict[str, list[FileRow]] = field(default_factory=dict)  # By quantity.
    is_unnamed: bool = False  # Nothing in the folder names its territory.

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
        for table in self.tables:
            detail = "; ".join(
                [f"Read as {table.format}, holding {table.measure} as {table.use}", *table.notes]
            )
            notes.append(Note("table", table.source, "read", str(len(table.frame)), f"{detail}."))
        return notes

    def own_table(self, path: Path, columns: Columns) -> OwnTable:
        """Reads a file with named columns, and notes the columns that are not used."""
        table = read_own_table(path, columns)
        self.ignored[path.name] = table.ignored
        return table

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


def _scale_rates(table: Table, long: LongTable, is_known: bool) -> None:
    """Converts rates per thousand to rates per person. A value above HIGHEST_RATE marks such a table."""
    if table.use != "rates" or not (table.frame["value"] > HIGHEST_RATE).any():
        return
    if not is_known and not re.search(r"\b(por mil|per thousand|1 ?000)\b", fold(long.title)):
        raise InputError(
            f"{table.source} has rates above {HIGHEST_RATE} per person. "
            "If they are per thousand, divide them by 1000, or say `per thousand` in a title above the table."
        )
    table.frame = table.frame.with_columns(pl.col("value") / 1000)
    table.notes.append("its rates are per thousand")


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
                (other.file, other.sheet, other.measure, other.rows)
                == (spec.file, spec.sheet, spec.measure, spec.rows)
                for other in specs
            ):
                row.fail(f"{row['file']} is listed twice. Remove one row, or give each its `sheet`.")
            specs.append(spec)
    return specs


def _holds_something_else(long: LongTable, measure: str | None) -> str | None:
    """What the title says that the table is, if not counts."""
    subject = heading(long).split(". ")[0]
    if measure in (*STOCKS, None) and mentions(
        "not_a_count", re.split(r"(?i) by | por | and | with ", subject)[0]
    ):
        return f"a ratio or an average, not counts ({subject[:160]})"
    found = [
        what for what, words in NOT_OBSERVED.items() if not measure and re.search(words, fold(long.title))
    ]
    return f"{found[0]} ({long.title[:160]})" if found else None


def _read_table(folder: Folder, item: Grid | LongTable, spec: TableSpec) -> None:
    inner_name, sheet = item.source.removeprefix(spec.file).strip(" ()"), getattr(item, "sheet", "")
    measure = (
        (spec.measure if spec.sheet else "")
        or measure_in_name(inner_name)
        or spec.measure
        or measure_in_name(spec.file)
    )
    if isinstance(item, Grid):
        long = to_long(item, measure or "", folder.areas, spec)
    else:
        long = replace(item, headers=[spec.renamed(header) for header in item.headers], notes=[])
    if not spec.measure and (what := _holds_something_else(long, measure)):
        folder.unused[long.source] = f"it holds {what}"
        return
    found = measure or _measure_in_content(long) or known_table(spec.file)
    if not found or found == "model_life_tables":
        columns = some_of([header for header in long.headers if header]) or "unnamed columns"
        folder.unused[long.source] = f"it is a table by {columns}, but does not say of what. {RENAME}"
        return
    use = spec.use or ("rates" if found == "fertility_rates" else "counts")
    try:
        keep_rows(long, spec)
        stated = with_context(long, found, sheet, spec)
        stated = stated if measure else replace(stated, period=spec.period)
        table = interpret(
            long, "births" if found == "fertility_rates" else found, use, folder.areas, stated, folder.kept
        )
        _scale_rates(table, long, is_known=known_table(spec.file) is not None or long.groups_thousands)
    except InputError:
        folder.unreadable.add(found)
        raise
    if not table.periods:
        undated = f"states no year or date. Add a column for it. Or: {spec.cure('year', 'YEAR')}"
        if measure:
            folder.unreadable.add(found)
            raise InputError(f"{long.source} {undated}.")
        folder.unused[long.source] = f"it holds {found}, but {undated}"
    titled = mentions("measure", long.title)
    if (
        not spec.measure
        and found in ("population", "births", "deaths")
        and found not in titled
        and titled[:1] in (["births"], ["deaths"])
    ):
        raise InputError(
            f"{long.source} is named as {found}, and its title says {titled[0]}. "
            f"{spec.cure('measure', titled[0])}."
        )
    folder.tables.append(table)
    folder.ignored[table.source] = table.ignored
    folder.warnings += [WarningRow("reading", None, None, warning) for warning in table.warnings]


def _read_data_file(folder: Folder, path: Path, spec: TableSpec, listed_sheets: Collection[str] = ()) -> None:
    if (quantity := derived_tables.quantity_of(path)) and not spec.measure and spec.use != IGNORE:
        folder.derived.setdefault(quantity, []).extend(folder.own_table(path, derived_tables.COLUMNS).rows())
        return
    declared = spec.measure or measure_in_name(path.name)
    if spec.use == IGNORE:
        folder.unused[f"{path.name} ({spec.sheet})" if spec.sheet else path.name] = (
            "tables.csv says to ignore it"
        )
        return
    if declared == "model_life_tables":
        if folder.model_life_tables_file:
            raise InputError(
                f"{path.name} is a second file of model life tables. Join the two, or remove one."
            )
        folder.model_life_tables_file = path.name
        folder.model_life_tables = model_tables.read_model_tables(
            folder.own_table(path, model_tables.COLUMNS)
        )
        return
    items: list[Grid | LongTable] = []
    failures: dict[str, InputError] = {}
    try:
        items = read_file(path, spec.encoding)
    except InputError as error:
        failures[path.name] = error
    sheets = [getattr(item, "sheet", "") for item in items]
    if spec.sheet and items and spec.sheet not in sheets:
        raise InputError(
            f"{path.name} has no sheet {spec.sheet!r}. In tables.csv, write one of {some_of(sheets, 20)}."
        )
    widths, read_widths = {}, set()
    for item, sheet in zip(items, sheets, strict=True):
        if sheet != spec.sheet if spec.sheet else sheet in listed_sheets:
            continue
        if not spec.sheet and getattr(item, "is_hidden", False):
            folder.unused[item.source] = f"it is a hidden sheet. To use it: {spec.cure('sheet', sheet)}"
            continue
        widths[item.source] = len(getattr(item, "columns", ()))
        before = len(folder.tables)
        try:
            _read_table(folder, item, spec)
            read_widths |= {widths[item.source]} if len(folder.tables) > before else set()
        except InputError as error:
            failures[item.source] = error
    for source, failure in failures.items():
        # A workbook may have sheets of notes and of other tables, and a folder may hold documents.
        if isinstance(failure, NotATableError) and (not declared or read_widths):
            folder.unused[source] = "it holds no table that cohorte recognises"
        elif (
            len(sheets) > 3
            and read_widths
            and widths[source] not in read_widths
            and not measure_in_name(source.removeprefix(path.name).strip(" ()"))
        ):
            folder.unused[source] = "it is laid out unlike the sheets that are read, and is not understood"
            folder.warnings.append(
                WarningRow("reading", None, None, f"A sheet is left out. {failure.problems[0]}")
            )
        else:
            folder.problems += failure.problems
            folder.unreadable.add(declared or "")


def _note_own_files(folder: Folder) -> None:
    """Notes unused columns and misplaced own files. Errors are left to the stage that reads each file."""
    for name, path in folder.own_files.items():
        if name in folder.own_columns:
            with suppress(InputError):
                folder.own_table(path, folder.own_columns[name])
        else:
            folder.unused[path.name] = IN_THE_MAIN_FOLDER if name in MAIN_FILES else IN_THE_SMALL_AREAS_FOLDER


def read_tables(directory: Path, folder: Folder) -> Folder:
    """Fill a folder whose areas are known."""
    _note_own_files(folder)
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
    for group in (unlisted, specs):
        for spec in group:
            with folder.collecting():
                sheets = {other.sheet for other in specs if other.file == spec.file and other.sheet}
                _read_data_file(folder, paths[spec.file], spec, sheets)
        if group is unlisted:
            # Among files that tables.csv does not order, the more detailed wins.
            folder.tables.sort(key=lambda table: len(table.frame) / max(1, len(table.periods)))
    remarks = {spec.file: spec.note for spec in specs}
    for name, path in paths.items():
        if path.stat().st_size <= FILE_BYTES.most:
            folder.notes.append(Note("file", name, "sha256", checksum(path), remarks.get(name, "")))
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
