"""What the format readers return: cells as they stand in the file, or labelled values."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import polars as pl

from cohorte.base.errors import InputError

WORKBOOK = "workbook"
# A number whose labels are numbered up to here is counted in an array, and not sorted.
DENSE = 2**24


class NotATableError(InputError):
    """The file holds no table that can be recognised."""


@dataclass
class Grid:
    """Columns `c0`, `c1` ... of cells, and `row`, counted from 1. `header` is set if the format has one."""

    source: str
    format: str
    cells: pl.DataFrame
    header: list[str] | None = None
    sheet: str = ""
    is_hidden: bool = False

    @property
    def columns(self) -> list[str]:
        return [name for name in self.cells.columns if name != "row"]


def grid_cells(rows: Sequence[Sequence[str]], numbers: Sequence[int] | None = None) -> pl.DataFrame:
    """Rows of any lengths as the cells of a Grid. `numbers` are the rows' own, if some are skipped."""
    width = max(map(len, rows), default=0)
    columns = {
        f"c{i}": pl.Series([row[i] if i < len(row) else "" for row in rows], dtype=pl.String)
        for i in range(width)
    }
    return pl.DataFrame({"row": pl.Series(numbers or range(1, len(rows) + 1), dtype=pl.UInt32), **columns})


def letter(column: int) -> str:
    """A spreadsheet's name for a column that is counted from 0."""
    return (letter(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def column_number(letters: str) -> int:
    return sum(26**power * (ord(c) - ord("A") + 1) for power, c in enumerate(reversed(letters.upper()))) - 1


def renumbered(codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct codes in rising order, and each one's position among them."""
    if not len(codes) or codes.max() > min(DENSE, 16 * len(codes)):
        return np.unique(codes, return_inverse=True)
    is_used = np.bincount(codes) > 0
    return np.flatnonzero(is_used), (np.cumsum(is_used, dtype=np.int32) - 1)[codes]


def combined(columns: Sequence[np.ndarray], length: int) -> np.ndarray:
    """A number from 0 for each row, which rows share only if they agree in every column."""
    keys, size = np.zeros(length, np.int64), 1
    for codes in columns:
        if (count := int(codes.max(initial=0)) + 1) > 1:
            if size * count > DENSE:
                distinct, keys = renumbered(keys)
                size = len(distinct)
            keys, size = keys * np.int64(count) + codes, size * count
    return renumbered(keys)[1]


def count_distinct(columns: Sequence[np.ndarray], length: int) -> int:
    return int(combined(columns, length).max(initial=-1)) + 1


@dataclass(frozen=True, eq=False)
class LabelColumn:
    """One label for each value of a table, as positions in the distinct `texts`.

    `place` says where the labels stand: a column's letter, `row 3`, `section`, `caption` or `sheet`.
    """

    header: str
    texts: list[str]
    codes: np.ndarray
    place: str = ""

    @classmethod
    def of(cls, header: str, texts: Sequence[str], codes: np.ndarray, place: str = "") -> "LabelColumn":
        """Trims the texts, merges equal ones and drops those that no value has."""
        used, codes = renumbered(codes)
        index: dict[str, int] = {}
        merged = [index.setdefault(texts[i].strip(), len(index)) for i in used]
        return cls(header, list(index), np.array(merged, np.int32)[codes], place)

    @classmethod
    def from_series(cls, header: str, series: pl.Series, place: str = "") -> "LabelColumn":
        distinct, codes = factorise(series.cast(pl.String).fill_null(""))
        return cls.of(header, distinct.to_list(), codes, place)

    @property
    def name(self) -> str:
        """What tables.csv calls it."""
        return self.header or self.place

    @property
    def is_across(self) -> bool:
        return bool(re.match(r"row \d", self.place))

    def take(self, positions: np.ndarray) -> "LabelColumn":
        return self.of(self.header, self.texts, self.codes[positions], self.place)

    def mapped(self, texts: Sequence[str], header: str | None = None) -> "LabelColumn":
        """With a new text for each of its own."""
        return self.of(self.header if header is None else header, texts, self.codes, self.place)


def factorise(texts: pl.Series) -> tuple[pl.Series, np.ndarray]:
    """The distinct texts in the order in which they come, and each row's position among them."""
    distinct = texts.unique(maintain_order=True)
    return distinct, texts.cast(pl.Enum(distinct)).to_physical().to_numpy().astype(np.int32)


class Part(NamedTuple):
    """One of the blocks that a table is made of. `cells` is its range, and `caption` the lines above it."""

    source: str
    sheet: str = ""
    cells: str = ""
    caption: Sequence[Sequence[str]] = ()


@dataclass
class LongTable:
    """One row of `spots` per value: `value`, `row` and, in a grid, `column` and the position of its `part`.

    `lead` is the caption of the first of several parts, and `footer` has the notes. `row_name` is what a row
    is called in messages. `is_wide` says that the values stand in several columns.
    """

    source: str
    format: str
    title: str
    columns: list[LabelColumn]
    spots: pl.DataFrame
    lead: str = ""
    footer: list[str] = field(default_factory=list)
    parts: list[Part] = field(default_factory=list)
    sheet: str = ""
    is_wide: bool = False
    groups_thousands: bool = False
    decimal: str | None = None
    row_name: str = "row"
    dash_is_zero: bool = False
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.spots)

    @property
    def headers(self) -> list[str]:
        return [column.header for column in self.columns]

    def take(self, is_kept: np.ndarray) -> "LongTable":
        if is_kept.all():
            return self
        columns = [column.take(is_kept) for column in self.columns]
        return replace(self, columns=columns, spots=self.spots.filter(is_kept))

    def constant(self, header: str, label: str, place: str = "") -> LabelColumn:
        return LabelColumn(header, [label], np.zeros(len(self), np.int32), place)

    def where(self, position: int, labels: LabelColumn | None = None) -> str:
        """The cell of a value, or of its label in a column of `labels`."""
        spot = self.spots.row(int(position), named=True)
        source = self.parts[spot["part"]].source if self.parts else self.source
        row = f"{self.row_name} {spot['row']}"
        if not self.is_wide:
            return f"{source}, {row}"
        if labels and labels.is_across and len(self.parts) == 1:
            row = labels.place
        is_beside = labels and labels.place.isupper()
        return f"{source}, {row}, column {labels.place if labels and is_beside else letter(spot['column'])}"


def numbered_values(values: pl.Series) -> pl.DataFrame:
    """The spots of a format that lists its values."""
    return values.to_frame("value").with_row_index("row", 1)


def cross_labels(labels: list[list[str]]) -> list[np.ndarray]:
    """For each cell of a cube in row order, its position on each axis."""
    return list(np.indices([len(items) for items in labels]).reshape(len(labels), -1))
