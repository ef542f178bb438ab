"""From a grid's blocks to long tables: each value with the labels beside it and over it."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import polars as pl

from cohorte.base.errors import InputError
from cohorte.base.words import fold
from cohorte.reading.assumed_names import unit_named
from cohorte.reading.blocks import Block, find_blocks, footer_lines
from cohorte.reading.formats.delimited import EUROSTAT
from cohorte.reading.grid import Grid, LabelColumn, LongTable, NotATableError, Part, letter, renumbered
from cohorte.reading.header_rows import is_sequence
from cohorte.reading.periods import parse_period
from cohorte.reading.sheet import NUMBER, TEXT, Sheet, sheet_of
from cohorte.reading.stacking import stacked
from cohorte.reading.stubs import ALL, Stubs, read_stubs
from cohorte.reading.table_spec import IGNORE, VALUE, TableSpec
from cohorte.reading.value_columns import Roles, find_roles
from cohorte.reading.vocabulary import TOTAL, column_named, names_dimension, parse_sex

MOST_LAYOUTS = 60
FEW_NUMBERS = 30  # No more than these, with no table, are those of a list of notes.
STATE_IT = "Or state its `range`, `header_rows` and `columns` in tables.csv"


def _period(cells: Sequence[Hashable]) -> int:
    """The length of the shortest run that the cells repeat."""
    count = len(cells)
    return next(p for p in range(1, count + 1) if count % p == 0 and cells[p:] == cells[: count - p])


def filled_across(rows: Sequence[Sequence[str]]) -> list[list[str]]:
    """A header cell also stands over the blank ones to its right, as far as the cell above it does.

    Where the rows below repeat and each repetition has one cell over it, that cell is for all of it.
    """
    filled = []
    opens = [False] * len(rows[0])
    for depth, row in enumerate(rows):
        cells = list(row)
        length = _period(list(zip(*rows[depth + 1 :], strict=True))) if depth + 1 < len(rows) else 1
        groups = [[cell for cell in row[at : at + length] if cell] for at in range(0, len(row), length)]
        if all(len(group) == 1 for group in groups):
            cells = [group[0] for group in groups for _ in range(length)]
        for at in range(1, len(cells)):
            cells[at] = cells[at] or ("" if opens[at] else cells[at - 1])
            opens[at] |= cells[at] != cells[at - 1]
        filled.append(cells)
    return filled


def _numbers_columns(sheet: Sheet, at: int, columns: slice) -> bool:
    """Whether a header's row only numbers the columns, as printed tables do."""
    numbers = [re.fullmatch(r"\(?-?(\d+)\)?", cell) for cell in sheet.cells(at, columns) if cell]
    found = np.array([int(number[1]) for number in numbers if number])
    return (
        len(found) >= len(numbers) - 2
        and is_sequence(found, 3)
        and found[0] <= 3
        and len(found) < 40
        and (bool((np.diff(found) == 1).all()) and (found[0] == 1 or len(found) == len(numbers)))
    )


def _header(sheet: Sheet, block: Block) -> list[int]:
    rows = [at for at in block.header if sheet.ids[at, block.columns].any()]
    return rows[:-1] if len(rows) > 1 and _numbers_columns(sheet, rows[-1], block.columns) else rows


def _label_column(sheet: Sheet, header: str, ids: np.ndarray, place: str) -> LabelColumn:
    distinct, codes = renumbered(ids - ALL)
    texts = sheet.texts.gather(np.maximum(distinct + ALL, 0)).str.replace_all(r"\s+", " ").to_list()
    return LabelColumn.of(header, [TOTAL, *texts[1:]] if distinct[0] == 0 else texts, codes, place)


def _across(
    sheet: Sheet, blocks: Sequence[Block], roles: Roles, spec: TableSpec, used: dict[int, int]
) -> Iterator[tuple[str, str, list[str]]]:
    """For each row of the header: its name, its place, and its label by block and column of values.

    `used` has the row that names each column of labels. A row's own name stands in one of the others.
    """
    synonyms = spec.synonyms(None)
    cache: dict[bytes, list[list[str]]] = {}
    labels = []
    for block in blocks:
        rows = _header(sheet, block)
        if (key := sheet.ids[rows][:, roles.values].tobytes()) not in cache:
            cells = [sheet.cells(at, roles.values) for at in rows]
            cache[key] = filled_across(
                [[synonyms.get(cell.casefold(), cell) for cell in row] for row in cells]
            )
        labels.append(cache[key])
    rows = _header(sheet, blocks[0])
    for depth, at in enumerate(rows):
        texts = [text for block in labels for text in block[depth]]
        names = [
            sheet.text(sheet.ids[at, j]) for j in roles.labels if j < roles.values[0] and used.get(j) != at
        ]
        place = f"row {sheet.rows[at]}"
        name = next(filter(None, reversed(names)), "")
        yield spec.stated_name([name], place) or name, place, texts


def _with_stated_labels(
    across: list[tuple[str, str, list[str]]], roles: Roles, count: int
) -> list[tuple[str, str, list[str]]]:
    """What tables.csv calls a column of values replaces its header's last cell."""
    stated = [roles.stated.get(j, VALUE) for j in roles.values] * count
    if set(stated) == {VALUE}:
        return across
    name, place, texts = across[-1] if across else ("", "row 0", [""] * len(stated))
    return [
        *across[:-1],
        (name, place, [old if new == VALUE else new for old, new in zip(texts, stated, strict=True)]),
    ]


def _corner(sheet: Sheet, block: Block) -> int:
    """The id of a sex or a year that stands where the name of a block's first column would, or 0."""
    first = block.columns.start
    id_ = int(sheet.ids[block.header[-1], first]) if block.header else 0
    is_stub = (sheet.kinds[block.start : block.stop][:30, first] <= TEXT).any()
    text = sheet.text(id_)
    is_label = id_ and is_stub and (parse_sex(text) or parse_period(text)) and not column_named(text)
    return id_ if is_label else 0


def _caption(sheet: Sheet, block: Block) -> list[list[str]]:
    """The lines above a block, and its corner. Blocks side by side each have their part of a line."""
    lines = [sheet.line(at, block.columns) or sheet.line(at) for at in block.caption[-60:]]
    return [*lines, [sheet.text(corner)]] if (corner := _corner(sheet, block)) else lines


def _named_by_corner(columns: list[LabelColumn]) -> list[LabelColumn]:
    """A corner such as `To \\ From` names the labels below it, and then those beside it."""
    for stub, across in pairwise(columns):
        names = re.split(r" ?[\\/] ?", stub.header)
        dimensions = set(map(column_named, names)) - {None}
        if (
            across.is_across
            and not stub.is_across
            and not across.header
            and len(dimensions) == len(names) == 2
        ):
            renamed = {stub: names[0], across: names[1]}
            return [replace(column, header=renamed.get(column, column.header)) for column in columns]
    return columns


def _unfold(sheet: Sheet, blocks: Sequence[Block], spec: TableSpec) -> LongTable:
    """One table of blocks that are laid out alike."""
    first, source = blocks[0], sheet.grid.source
    rows = np.concatenate([np.arange(block.start, block.stop) for block in blocks])
    parts = np.repeat(np.arange(len(blocks), dtype=np.int32), [block.stop - block.start for block in blocks])
    header = _header(sheet, first)
    span = range(first.columns.start, first.columns.stop)
    naming = {j: [at for at in header if sheet.ids[at, j]] for j in span}
    # The names of the labels may have a row of their own, below the header.
    line = sheet.line(first.start, first.columns)
    if header and line and all(map(names_dimension, line)) and (sheet.kinds[first.start] <= TEXT).all():
        naming |= {j: [*naming[j], first.start] for j in span if sheet.ids[first.start, j]}
        is_body = (sheet.ids[rows, first.columns] != sheet.ids[first.start, first.columns]).any(axis=1)
        rows, parts = rows[is_body], parts[is_body]
    cells = sheet.ids[rows[0] : rows[-1] + 1] if len(rows) == rows[-1] + 1 - rows[0] else sheet.ids[rows]
    if not (is_filled := cells[:, first.columns].any(axis=1)).all():
        rows, parts, cells = rows[is_filled], parts[is_filled], cells[is_filled]
    headers = {j: [sheet.text(sheet.ids[at, j]) for at in own] for j, own in naming.items()}
    if corner := _corner(sheet, first):
        headers[span[0]] = headers[span[0]][:-1] if cells[:, span[0]].any() else []
    roles = find_roles(sheet, headers, rows, spec)
    values = cells[:, roles.values]
    has_values = (sheet.kind_of_text[values] > TEXT).any(axis=1)
    if (
        not header
        and spec.header_rows is None
        and (len(rows) < 5 or not (sheet.kinds[rows[0], roles.labels] == TEXT).any())
    ):
        raise NotATableError(
            f"{source} has no header row that names its columns. Start the table with a row such as "
            f"`year,area,sex,age,value`. {STATE_IT}."
        )
    stubs = read_stubs(sheet, cells[:, roles.labels], values, has_values, parts)
    if spec.holds_assumptions(sheet.grid.sheet) and all(
        unit_named("".join(headers[j][-1:])) for j in roles.values
    ):
        # In a list of assumptions a blank label means all, and never the one above.
        stubs = Stubs(np.ones(len(rows), bool), list(cells[:, roles.labels].T), [])
    if not stubs.is_kept.all():
        rows, parts, values = rows[stubs.is_kept], parts[stubs.is_kept], values[stubs.is_kept]
    # The corner may be the first of the labels that head sections.
    for ids in (stubs.sections or stubs.columns)[:1] if corner and len(blocks) == 1 else ():
        ids[: (ids != 0).argmax()] = corner
    width = len(roles.values)
    columns = [
        _label_column(sheet, spec.stated_name([], place) or "", ids, place)
        for level, ids in enumerate(stubs.sections, 1)
        for place in [f"section {level}" if len(stubs.sections) > 1 else "section"]
    ] + [
        _label_column(sheet, roles.stated.get(j) or "".join(headers[j][-1:]), ids, letter(j))
        for j, ids in zip(roles.labels, stubs.columns, strict=True)
    ]
    columns = (
        [replace(column, codes=np.repeat(column.codes, width)) for column in columns]
        if width > 1
        else columns
    )
    across = (
        list(_across(sheet, blocks, roles, spec, {j: own[-1] for j, own in naming.items() if own}))
        if header
        else []
    )
    at_column = np.tile(np.arange(width, dtype=np.int32), len(rows))
    parts = np.repeat(parts, width)
    for name, place, texts in _with_stated_labels(across, roles, len(blocks)):
        if any(texts):
            columns.append(LabelColumn.of(name, texts, parts * width + at_column, place))
    spots = pl.DataFrame(
        {
            "value": sheet.texts.gather(values.ravel()),
            "row": np.repeat(sheet.rows[rows].astype(np.uint32), width),
            "column": np.array(roles.values, np.int32)[at_column],
            "part": parts,
        }
    )
    captions = [line[0].partition(":")[0] for line in _caption(sheet, first) if line]
    names = [fold("".join(headers[j][-1:])) for j in span]
    return LongTable(
        source,
        sheet.grid.format,
        "",
        _named_by_corner(columns),
        spots,
        parts=[
            Part(source, sheet.grid.sheet, block.cells(sheet), _caption(sheet, block)) for block in blocks
        ],
        sheet=sheet.grid.sheet,
        is_wide=width > 1,
        warnings=[f"{source} {doubt}" for doubt in spec.doubts(headers | {-1: captions})],
        groups_thousands=names[-2:] in (["periodo", "total"], ["period", "total"]),  # As INE's are headed.
        decimal="."
        if sheet.grid.format == EUROSTAT
        or ({"daton", "obs value"} & set(names) and not sheet.texts.str.contains(r"^\d+,\d+$").any())
        else None,
        ignored=[headers[j][-1] for j in roles.ignored if headers[j] and roles.stated.get(j) != IGNORE],
    )


def _layout(sheet: Sheet, block: Block) -> Hashable:
    """What blocks share if their columns mean the same."""
    header = _header(sheet, block)
    body = sheet.ids[block.start : min(block.stop, block.start + 9), block.columns]
    stubs = int((sheet.kind_of_text[body] >= NUMBER).any(axis=0).argmax())
    is_numbered = sheet.has_digits[body[:, max(0, stubs - 1)]].mean() > 0.5
    names = sheet.ids[header[-1:], block.columns.start : block.columns.start + max(1, stubs)]
    names = np.where(names == _corner(sheet, block), 0, names)
    return block.columns.start, block.columns.stop, len(header), stubs, bool(is_numbered), names.tobytes()


def _named_columns(grid: Grid, spec: TableSpec) -> LongTable | None:
    """The fast way for a format with types and a header, if it has a column `value`."""
    stated = spec.stated_names({j: [name] for j, name in enumerate(grid.header or [])})
    names = [stated.get(j, name) for j, name in enumerate(grid.header or [])]
    if names.count(VALUE) != 1 or spec.holds_assumptions():
        return None
    columns = [
        LabelColumn.from_series(name, grid.cells[f"c{j}"], letter(j))
        for j, name in enumerate(names)
        if name not in (VALUE, IGNORE)
    ]
    return LongTable(
        grid.source, grid.format, "", columns, grid.cells.select("row", value=f"c{names.index(VALUE)}")
    )


def _no_table(sheet: Sheet) -> InputError:
    source = sheet.grid.source
    named = [
        at for at in range(min(len(sheet.ids), 100)) if sum(map(bool, map(column_named, sheet.line(at))))
    ]
    if named and len(sheet.line(named[0])) > 1 and named[0] == len(sheet.ids) - 1:
        return InputError(f"{source} has a header and no rows. Fill it in or remove it.")
    return NotATableError(
        f"{source} holds no numbers under a header. Give a table such as `year,sex,age,value`."
    )


def unfold(grid: Grid, spec: TableSpec) -> list[LongTable]:
    """One table for each layout that the grid's blocks have."""
    if not spec.range and (long := _named_columns(grid, spec)):
        return [long]
    whole = sheet_of(grid)
    sheet = whole.within(*spec.range) if spec.range else whole
    if not (blocks := find_blocks(sheet, spec)):
        raise _no_table(sheet)
    alike = defaultdict(list)
    for block in blocks:
        alike[_layout(sheet, block)].append(block)
    if len(alike) > MOST_LAYOUTS:
        raise InputError(
            f"{grid.source} has tables of more than {MOST_LAYOUTS} layouts. "
            "Say which to read, under `range` in tables.csv."
        )
    tables, failures, unread = [], [], []
    for group in alike.values():
        try:
            tables.append(_unfold(sheet, group, spec))
        except NotATableError as error:
            failures.append(error)
            if (
                sum(
                    int((sheet.kinds[each.start : each.stop, each.columns] >= NUMBER).sum()) for each in group
                )
                > FEW_NUMBERS
            ):
                unread.append(
                    f"{grid.source}: the numbers in {group[0].cells(sheet)} are left out, "
                    "as they form no table."
                )
    if not tables:
        raise failures[0]
    # The title is all that stands above the first table, also where a range leaves it out.
    top = int(np.searchsorted(whole.rows, spec.range[0].start)) if spec.range else 0
    above = [whole.line(at) for at in range(top) if top < 40 and (whole.kinds[at] == NUMBER).sum() < 2]
    title = [*above, *_caption(sheet, blocks[0])]
    footer = footer_lines(sheet, blocks)
    return [replace(long, footer=footer, warnings=long.warnings + unread) for long in stacked(tables, title)]
