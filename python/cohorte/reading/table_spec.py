"""What the user says of a file in tables.csv and labels.csv, for any file that does not say it itself."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from cohorte.base.file_rows import FileRow, one_of
from cohorte.base.words import key
from cohorte.reading.assumed_names import ASSUMED, component_in
from cohorte.reading.grid import column_number, letter
from cohorte.reading.periods import Period, parse_day, parse_period
from cohorte.reading.vocabulary import MEASURES, column_named, mentions

USES = ("counts", "shares", "pattern", "rates")
IGNORE, SUM, VALUE = "ignore", "sum", "value"
TABLES_COLUMNS = (
    "use",
    "measure",
    "year",
    "decimal",
    "columns",
    "sheet",
    "range",
    "header_rows",
    "constants",
    "rows",
    "unit",
    "dash",
    "day",
    "encoding",
)
LISTS = ("columns", "constants", "rows")
DECIMAL_MARKS = {"": None, ".": ".", "point": ".", ",": ",", "comma": ","}
LAST_ROW, LAST_COLUMN = 2**31, 2**20
Span = range


@dataclass(frozen=True)
class TableSpec:
    """`cells` is its row of tables.csv as written. `range` has rows from 1 and columns from 0.

    `header_rows` is how many there are, or which.
    """

    file: str = ""
    use: str = ""
    measure: str = ""
    sheet: str = ""
    range: tuple[Span, Span] | None = None
    header_rows: int | Span | None = None
    period: Period | None = None
    day: tuple[int, int] | None = None
    decimal: str | None = None
    unit: float | None = None
    dash: str = ""
    encoding: str = ""
    note: str = ""
    columns: dict[str, str] = field(default_factory=dict)
    constants: dict[str, str] = field(default_factory=dict)
    rows: dict[str, str] = field(default_factory=dict)
    labels: Sequence[FileRow] = ()
    cells: Mapping[str, str] = field(default_factory=dict)

    def holds_assumptions(self, sheet: str = "") -> bool:
        return bool(component_in(sheet)) or key(self.measure or self.file).startswith("assum")

    def stated_name(self, headers: Sequence[str], place: str = "") -> str:
        """What the user calls a column: by a header, by what that would be taken for, or by its place."""
        names = {key(old): new for old, new in self.columns.items()}
        spellings = [*reversed(headers), " ".join(headers), *map(column_named, headers[-1:]), place]
        found = next((names[key(text)] for text in spellings if text and key(text) in names), "")
        if not found and headers and (synonym := self.synonyms(None).get(headers[-1].casefold(), "")):
            found = synonym if synonym in (IGNORE, SUM, VALUE) or column_named(synonym) else ""
        return found.lower() if found.lower() in (IGNORE, SUM, VALUE) else found

    def stated_names(self, headers: Mapping[int, Sequence[str]]) -> dict[int, str]:
        """By position. `F` is the column with that very header, or else the same as `column F`."""
        written = {text for cells in headers.values() for text in cells}
        letters = {letter(j) for j in headers} & self.columns.keys() - written
        by_header = replace(
            self, columns={old: new for old, new in self.columns.items() if old not in letters}
        )
        return {
            j: new
            for j, cells in headers.items()
            if (
                new := self.stated_name([], f"column {letter(j)}")
                or (self.stated_name([], letter(j)) if letter(j) in letters else by_header.stated_name(cells))
            )
        }

    def doubts(self, headers: Mapping[int, Sequence[str]]) -> Iterator[str]:
        """Of the names in `columns`: those that fit no column, and those that fit two."""
        for old in self.columns:
            fitting = replace(self, columns={old: VALUE}, labels=()).stated_names(headers)
            if not fitting and not re.match(r"(?i)(row|section|caption|sheet)\b", old):
                yield f"has no column {old!r}, which tables.csv names."
            elif old in map(letter, headers) and column_number(old) not in fitting:
                yield f"has the header {old!r}, which tables.csv is taken to mean, and not `column {old}`."

    def synonyms(self, dimension: str | None) -> dict[str, str]:
        """The user's meanings by label. With no dimension, as in a header, numeric labels are left out."""
        family = "area" if dimension in ("origin", "destination") else dimension
        return {
            row["label"].casefold(): row["means"]
            for row in self.labels
            if row["file"] in ("", self.file)
            and (
                not row["label"].isdecimal()
                if dimension is None
                else not row["column"] or column_named(row["column"]) in (dimension, family)
            )
        }

    def amended(self, changes: Mapping[str, str]) -> dict[str, str]:
        """Its row with other cells, or with more pairs in those that list pairs."""
        cells = {"file": self.file} | {name: text for name, text in self.cells.items() if text}
        for name, text in changes.items():
            cells[name] = f"{cells[name]}; {text}" if name in LISTS and name in cells else text
        return cells

    def cure(self, changes: Mapping[str, str]) -> str:
        """The words that ask for such a row."""
        cells = self.amended(changes)
        action, lead = ("Change its row in", "to") if self.cells else ("Add to", "the row")
        header, row = ",".join(cells), csv_row(list(cells.values()))
        return f"{action} tables.csv, under the header `{header}`, {lead} `{row}`"


def csv_row(cells: Sequence[str]) -> str:
    return ",".join(
        '"' + text.replace('"', '""') + '"' if re.search('[,"]', text) else text for text in cells
    )


def pair(name: str, value: str) -> str:
    """One of a list of pairs, as tables.csv takes it."""
    return f"{name.replace(';', ' ')}={value.replace(';', ' ').replace('=', ' ')}"


def label_cure(dimension: str, meanings: Mapping[str, str]) -> str:
    column = "year" if dimension == "period" else dimension
    rows = " and ".join(f"`{csv_row([column, *item])}`" for item in meanings.items())
    return (
        f"Add to labels.csv, under the header `column,label,means`, the row{'s' * (len(meanings) > 1)} {rows}"
    )


def _pairs(row: FileRow, column: str) -> dict[str, str]:
    pairs = [part.rpartition("=") for part in row[column].split(";") if part.strip()]
    if not all(sign and value.strip() for _, sign, value in pairs):
        row.fail(f"{column} cannot be {row[column]!r}. Write pairs such as `a=b; c=d`.")
    return {name.strip(): value.strip() for name, _, value in pairs}


def _range(row: FileRow) -> tuple[Span, Span] | None:
    if not row["range"]:
        return None
    found = re.fullmatch(
        r"(?i)([a-z]{0,3})(\d{0,9}):([a-z]{0,3})(\d{0,9})", re.sub(r"[$ ]", "", row["range"])
    )
    if found:
        rows = range(int(found[2] or 0), int(found[4] or LAST_ROW) + 1)
        columns = range(
            column_number(found[1] or "A"), column_number(found[3]) + 1 if found[3] else LAST_COLUMN
        )
        if rows and columns:
            return rows, columns
    row.fail(
        f"range cannot be {row['range']!r}. Write the table's corners, header included, such as `A5:F96`."
    )


def _header_rows(row: FileRow) -> int | Span | None:
    if not row["header_rows"]:
        return None
    found = re.fullmatch(r"(\d{1,9})(?: ?[-:] ?(\d{1,9}))?", row["header_rows"])
    if not found or int(found[2] or found[1]) < int(found[1]):
        row.fail(
            f"header_rows cannot be {row['header_rows']!r}. "
            "Write how many, such as `2`, or which, such as `4:5`."
        )
    return range(int(found[1]), int(found[2]) + 1) if found[2] else int(found[1])


def parse_spec(row: FileRow, labels: Sequence[FileRow]) -> TableSpec:
    unit = next(iter(mentions("multiple", row["unit"])), row["unit"])
    period, day = parse_period(row["year"]), parse_day(row["day"]) or parse_day(f"{row['day']}.")
    for is_wrong, column, cure in (
        (row["decimal"].lower() not in DECIMAL_MARKS, "decimal", "Write point or comma"),
        (row["year"] and not period, "year", "Write a year or a date"),
        (row["day"] and not day, "day", "Write a day such as `30 June` or `06-30`"),
        (
            unit and not re.fullmatch(r"\d*\.?\d*[1-9]\d*", unit),
            "unit",
            "Write thousands, or the number to multiply by",
        ),
        (
            not all(map(column_named, _pairs(row, "constants"))),
            "constants",
            "Name dimensions, as in `sex=male`",
        ),
    ):
        if is_wrong:
            row.fail(f"unknown {column} {row[column]!r}. {cure}.")
    choices = {
        "use": (*USES, "probabilities", IGNORE),
        "measure": (*MEASURES, *ASSUMED),
        "dash": ("zero", "missing"),
    }
    chosen = {
        column: one_of(row, column, allowed) if row[column] else "" for column, allowed in choices.items()
    }
    return TableSpec(
        file=row["file"],
        use=chosen["use"],
        measure=chosen["measure"],
        sheet=row["sheet"],
        range=_range(row),
        header_rows=_header_rows(row),
        period=period,
        day=day,
        decimal=DECIMAL_MARKS[row["decimal"].lower()],
        unit=float(unit) if unit else None,
        dash=chosen["dash"],
        encoding=row["encoding"],
        note=row["note"],
        columns=_pairs(row, "columns"),
        constants=_pairs(row, "constants"),
        rows=_pairs(row, "rows"),
        labels=labels,
        cells=row.cells,
    )
