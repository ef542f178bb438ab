"""What the user says of a file in tables.csv and labels.csv, for any file that does not say it itself."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from cohorte.base.file_rows import FileRow, one_of
from cohorte.base.words import key
from cohorte.reading.periods import Period, parse_day, parse_period
from cohorte.reading.vocabulary import MEASURES, column_named, mentions

USES = ("counts", "shares", "pattern", "rates")
IGNORE = "ignore"
SUM = "sum"
TABLES_COLUMNS = (
    "use",
    "measure",
    "year",
    "decimal",
    "columns",
    "sheet",
    "constants",
    "rows",
    "unit",
    "dash",
    "day",
    "encoding",
)
DECIMAL_MARKS = {"": None, ".": ".", "point": ".", ",": ",", "comma": ","}


@dataclass(frozen=True)
class TableSpec:
    file: str = ""
    use: str = ""
    measure: str = ""
    sheet: str = ""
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

    def renamed(self, header: str) -> str:
        """A column is named by its header, or by what it would be taken for."""
        names = {key(old): new for old, new in self.columns.items()}
        return names.get(key(header)) or names.get(column_named(header) or "?") or header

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

    def cure(self, column: str, value: str) -> str:
        return (
            f"Add to tables.csv, under the header `file,{column}`, the row "
            f"`{_quoted(self.file)},{_quoted(value)}`"
        )


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if re.search('[,"]', text) else text


def label_cure(dimension: str, label: str) -> str:
    column = "year" if dimension == "period" else dimension
    return (
        "Or add to labels.csv, under the header `column,label,means`, the row "
        f"`{column},{_quoted(label)},MEANING`, or `{IGNORE}` as its meaning"
    )


def _pairs(row: FileRow, column: str) -> dict[str, str]:
    pairs = [part.rpartition("=") for part in row[column].split(";") if part.strip()]
    if not all(sign and value.strip() for _, sign, value in pairs):
        row.fail(f"{column} cannot be {row[column]!r}. Write pairs such as `a=b; c=d`.")
    return {name.strip(): value.strip() for name, _, value in pairs}


def parse_spec(row: FileRow, labels: Sequence[FileRow]) -> TableSpec:
    unit = "1000" if mentions("thousands", row["unit"]) else row["unit"]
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
    choices = {"use": (*USES, IGNORE), "measure": tuple(MEASURES), "dash": ("zero", "missing")}
    chosen = {
        column: one_of(row, column, allowed) if row[column] else "" for column, allowed in choices.items()
    }
    return TableSpec(
        file=row["file"],
        use=chosen["use"],
        measure=chosen["measure"],
        sheet=row["sheet"],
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
    )
