"""A grid as an array of its cells' kinds, in which blocks of numbers can be found without reading a word."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import polars as pl

from cohorte.base.errors import InputError
from cohorte.reading.grid import Grid, factorise
from cohorte.reading.numbers import FIGURE, MISSING, exact

# A mark stands for a missing or nil value. A year is a number that may be one.
BLANK, TEXT, MARK, NUMBER, YEAR = range(5)
TITLE_ROWS = 30
YEAR_CELL = r"^(1[7-9]|20|21)\d\d(\.0+|[1-9]?\*{0,3}| ?\(?[pre]\)?)$"


@dataclass(eq=False)
class Sheet:
    """`ids` has a position in `texts` for each cell, 0 if it is blank. Empty rows are left out.

    `rows` has the file's own number of each row. Columns keep their positions.
    """

    grid: Grid
    rows: np.ndarray
    ids: np.ndarray
    texts: pl.Series
    kind_of_text: np.ndarray
    _words: dict[int, str] = field(default_factory=dict)

    @cached_property
    def kinds(self) -> np.ndarray:
        return self.kind_of_text[self.ids]

    @cached_property
    def numbers(self) -> np.ndarray:
        """By id: the value of a plainly written number, or NaN."""
        return self.texts.str.strip_chars().cast(pl.Float64, strict=False).to_numpy()

    @cached_property
    def has_digits(self) -> np.ndarray:
        return self.texts.str.contains(r"\d").to_numpy()

    def written(self, id_: int) -> str:
        if id_ not in self._words:
            self._words[id_] = self.texts[int(id_)]
        return self._words[id_]

    def text(self, id_: int) -> str:
        return " ".join(self.written(id_).split())

    def cells(self, at: int, columns: Sequence[int] | slice = slice(None)) -> list[str]:
        return [self.text(id_) if id_ else "" for id_ in self.ids[at, columns].tolist()]

    def line(self, at: int, columns: slice = slice(None)) -> list[str]:
        """The cells of a row that are not blank, with their line breaks."""
        return [self.written(id_).strip() for id_ in self.ids[at, columns].tolist() if id_]

    def follows_a_gap(self, at: int) -> bool:
        return at > 0 and self.rows[at] > self.rows[at - 1] + 1

    def within(self, rows: range, columns: range) -> "Sheet":
        """Only the cells of a range, given by the file's own numbers."""
        ids = self.ids.copy()
        ids[:, : columns.start] = ids[:, columns.stop :] = 0
        is_kept = (self.rows >= rows.start) & (self.rows < rows.stop) & ids.any(axis=1)
        return replace(self, rows=self.rows[is_kept], ids=ids[is_kept])


def _as_text(grid: Grid) -> pl.DataFrame:
    """The cells of a format that has types and a header, with the header as row 0."""
    cells = grid.cells.with_columns(pl.selectors.float().map_elements(exact, pl.String)).cast(
        dict.fromkeys(grid.columns, pl.String)
    )
    header = pl.DataFrame([[0, *(grid.header or [])]], schema=cells.schema, orient="row")
    return pl.concat([header, cells]).fill_null("")


def _kinds(texts: pl.Series) -> np.ndarray:
    text = pl.col("text").str.strip_chars()
    kind = pl.when(text == "").then(BLANK)
    for pattern, each in ((YEAR_CELL, YEAR), (FIGURE, NUMBER), (MISSING, MARK)):
        kind = kind.when(text.str.contains(pattern)).then(each)  # type: ignore[assignment]
    return texts.to_frame("text").select(kind.otherwise(TEXT).cast(pl.UInt8)).to_series().to_numpy()


def sheet_of(grid: Grid) -> Sheet:
    """Without the rows that are empty or start with `#`."""
    cells = grid.cells if grid.header is None else _as_text(grid)
    texts, ids = factorise(pl.concat([pl.Series([""]), *cells.drop("row")], rechunk=False))
    kinds = _kinds(texts)
    ids = ids[1:].reshape(len(grid.columns), len(cells)).T
    if (kinds[1:] == BLANK).any():
        ids[kinds[ids] == BLANK] = 0
    is_kept = ids.any(axis=1)
    if not is_kept.any():
        raise InputError(f"{grid.source} is empty. Fill it in or remove it.")
    if (is_comment := texts.str.contains(r"^\s*#\s*\S").to_numpy()).any():
        is_kept &= ~is_comment[ids[:, ids.any(axis=0).argmax()]]
    # A row with no other cell than `1 000` gives the unit, and is no row of values.
    is_unit = np.asarray(texts.str.contains(r"^1\s000$").to_numpy() | (kinds == BLANK))
    top = ids[:TITLE_ROWS]
    if len(unit_rows := np.flatnonzero(is_unit[top].all(axis=1) & top.any(axis=1))):
        ids[unit_rows] = np.where(ids[unit_rows] > 0, len(texts), 0)
        texts, kinds = texts.append(pl.Series(["(1 000)"])), np.append(kinds, np.uint8(TEXT))
    rows = cells["row"].to_numpy().astype(np.int64)
    return (
        Sheet(grid, rows, ids, texts, kinds)
        if is_kept.all()
        else Sheet(grid, rows[is_kept], ids[is_kept], texts, kinds)
    )
