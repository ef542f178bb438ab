"""What the format readers return: cells as they stand in the file, or labelled values."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

from cohorte.base.errors import InputError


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


@dataclass
class LongTable:
    """One row per value: a text column `c0`, `c1` ... per header (empty if unnamed), `value` and `row`.

    Tables with values side by side also have `column`. `row_name` is what a row is called in messages.
    """

    source: str
    format: str
    title: str
    headers: list[str]
    frame: pl.DataFrame
    groups_thousands: bool = False
    decimal: str | None = None
    row_name: str = "row"
    dash_is_zero: bool = False
    notes: list[str] = field(default_factory=list)

    def add_column(self, header: str, label: str) -> None:
        self.frame = self.frame.with_columns(pl.lit(label).alias(f"c{len(self.headers)}"))
        self.headers = [*self.headers, header]

    def where(self, position: int) -> str:
        place = f"{self.source}, {self.row_name} {self.frame['row'][position]}"
        return (
            f"{place}, column {self.frame['column'][position]}" if "column" in self.frame.columns else place
        )


def cross_labels(labels: list[list[str]]) -> list[np.ndarray]:
    """For each cell of a cube in row order, its position on each axis."""
    return list(np.indices([len(items) for items in labels]).reshape(len(labels), -1))


def grid_cells(rows: list[list[str]]) -> pl.DataFrame:
    """Rows of any lengths as the cells of a Grid."""
    width = max(map(len, rows), default=0)
    columns = {
        f"c{i}": pl.Series([row[i] if i < len(row) else "" for row in rows], dtype=pl.String)
        for i in range(width)
    }
    return pl.DataFrame(columns).with_row_index("row", 1)
