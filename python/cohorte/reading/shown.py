"""What each cell of a file was taken for, in the part of it that a page can show."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from cohorte.reading.draft import Draft
from cohorte.reading.grid import Grid, LabelColumn, LongTable, column_number, letter
from cohorte.reading.stacking import CAPTION
from cohorte.reading.subject import Reading

TOP_ROWS, LAST_ROWS, AROUND = 24, 8, 4
MOST_PARTS = 6
FIRST_COLUMNS, LAST_COLUMNS = 22, 4
VALUE, LEFT_OUT, NAME, OTHER, JOINED, CONTEXT = (
    "value",
    "left out",
    "name",
    "other label",
    "several",
    "context",
)
FAMILIES = {"month": "period", "birth_year": "age", "origin": "area", "destination": "area"}
SHOWN_DIMENSIONS = ("period", "area", "sex", "age", "birthplace")


class ShownGrid(NamedTuple):
    """Each row has its number, and a text and a role for each column. Rows and columns may be skipped."""

    source: str
    columns: list[tuple[int, str]]
    rows: list[tuple[int, list[tuple[str, str]]]]
    height: int
    width: int


def _role(names: Sequence[str]) -> str:
    families = {FAMILIES.get(name, name) for name in names}
    if len(families) > 1:
        return JOINED
    return min(families) if families and min(families) in SHOWN_DIMENSIONS else OTHER


def _roles_by_place(draft: Draft | None) -> dict[str, str]:
    names = defaultdict(list)
    for place, name in draft.places if draft else ():
        names[place].append(name)
    return {place: _role(own) for place, own in names.items()}


def _corners(cells: str) -> tuple[range, range]:
    left, top, right, bottom = re.findall(r"[A-Z]+|\d+", cells)
    return range(int(top), int(bottom) + 1), range(column_number(left), column_number(right) + 1)


def _mark(roles: dict[tuple[int, int], str], reading: Reading, source: str, shown: list[int]) -> None:
    """Adds the roles of one table's cells, in the rows that are shown."""
    long = reading.draft.long if reading.draft else reading.long
    if not long or not reading.long or not long.parts:
        return
    by_place = _roles_by_place(reading.draft)
    places = {column.place for column in long.columns}
    sections = _role([role for place, role in by_place.items() if place.startswith("section")])
    is_kept = (
        reading.draft.is_kept
        if reading.draft and not reading.unused
        else np.full(len(long), not reading.unused)
    )
    kept = long.spots.filter(is_kept).filter(pl.col("row").is_in(shown))
    first_top = _corners(long.parts[0].cells)[0].start
    for number, part in enumerate(long.parts):
        rows, columns = _corners(part.cells)
        if part.source != source or not (own := [row for row in shown if row in rows]):
            continue
        spots = reading.long.spots.filter(part=number)
        values, body = set(spots["column"]), set(spots["row"].unique())
        used = set(kept.filter(part=number).select("row", "column").rows())
        for row in own:
            across = f"row {row - rows.start + first_top}"
            for column in columns:
                if row in body and column in values:
                    role = VALUE if (row, column) in used else LEFT_OUT
                elif row in body:
                    role = by_place.get(letter(column), OTHER if letter(column) in places else LEFT_OUT)
                elif across in places and column in values:
                    role = by_place.get(across, OTHER)
                else:
                    is_header = (
                        across in places
                        or row < min(body) - 1
                        or not any(p.startswith("section") for p in places)
                    )
                    role = NAME if is_header else sections
                roles[row, column] = role


def _caption_role(text: str, readings: Sequence[Reading]) -> str:
    """Of a cell outside the blocks. It may tell one block from the others, or give the year of all."""
    for draft in (reading.draft for reading in readings if reading.draft):
        roles = _roles_by_place(draft)
        for column in draft.long.columns:
            if column.place.startswith(CAPTION) and any(
                own and own in text for own in column.texts[:MOST_PARTS]
            ):
                return roles.get(column.place, OTHER)
        if (period := draft.dimensions.get("period")) and not period.place and period.texts == [text.strip()]:
            return "period"
    return CONTEXT


def _rows_to_show(grid: Grid, readings: Sequence[Reading]) -> list[int]:
    """The first and the last, and those around each block's start and end, and around each problem."""
    numbers = grid.cells["row"]
    parts = [part for each in readings if each.long for part in each.long.parts if part.source == grid.source]
    marks = [
        edge
        for part in parts[:MOST_PARTS]
        for rows in _corners(part.cells)[:1]
        for edge in (rows.start + 1, rows.stop)
    ]
    told = " ".join(str(each.error) for each in readings if each.error)
    marks += map(int, re.findall(rf"{re.escape(grid.source)}, row (\d+)", told)[:MOST_PARTS])
    near = {mark + step for mark in marks for step in range(-AROUND, AROUND + 1)}
    return sorted({*numbers.head(TOP_ROWS), *numbers.tail(LAST_ROWS), *numbers.filter(numbers.is_in(near))})


def _shown_grid(grid: Grid, readings: Sequence[Reading]) -> ShownGrid:
    shown = _rows_to_show(grid, readings)
    roles: dict[tuple[int, int], str] = {}
    for reading in readings:
        _mark(roles, reading, grid.source, shown)
    cells = grid.cells.filter(pl.col("row").is_in(shown)).rows()
    width = max((at for row in cells for at, cell in enumerate(row) if cell not in ("", None)), default=0)
    columns = [at for at in range(width) if at < FIRST_COLUMNS or at >= width - LAST_COLUMNS]

    def cell(number: int, at: int, text: str) -> tuple[str, str]:
        return text, roles.get((number, at)) or _caption_role(text, readings)

    rows = [
        (number, [cell(number, at, _as_seen(texts[at])) for at in columns])
        for number, *texts in ([(0, *grid.header)] if grid.header else []) + cells
    ]
    return ShownGrid(grid.source, [(at, letter(at)) for at in columns], rows, max(shown), width)


def _as_seen(cell: object) -> str:
    """Without the exponent that marks a workbook's fractions."""
    return re.sub(r"^(-?\d+\.\d+)e0$", r"\1", "" if cell is None else str(cell))


def _shown_list(long: LongTable, draft: Draft | None) -> ShownGrid:
    """A format that has no grid, as a list of its values."""
    long = draft.long if draft else long
    names = {column.header: name for name, column in draft.dimensions.items()} if draft else {}

    def label(column: LabelColumn, at: int) -> tuple[str, str]:
        return column.texts[column.codes[at]], _role([names.get(column.header, OTHER)])

    rows = [
        (
            at + 1,
            [
                *(label(column, at) for column in long.columns),
                (_as_seen(long.spots["value"][at]), VALUE if not draft or draft.is_kept[at] else LEFT_OUT),
            ],
        )
        for at in sorted({*range(len(long))[:TOP_ROWS], *range(len(long))[-LAST_ROWS:]})
    ]
    return ShownGrid(
        long.source, list(enumerate([*long.headers, VALUE])), rows, len(long), len(long.columns) + 1
    )


def shown_grids(items: Sequence[Grid | LongTable], readings: Sequence[Reading]) -> Iterator[ShownGrid]:
    for item in items:
        own = next((each for each in readings if each.source == item.source), None)
        if own and own.long and not own.long.parts:
            yield _shown_list(own.long, own.draft)
        elif isinstance(item, Grid):
            yield _shown_grid(item, readings)
