"""Find the table in a grid of cells: long, with labels across the columns, or nested by indentation."""

import re
from collections import Counter
from itertools import accumulate

import polars as pl

from cohorte.base.errors import InputError
from cohorte.base.words import fold
from cohorte.reading.grid import Grid, LongTable, NotATableError
from cohorte.reading.periods import parse_period
from cohorte.reading.vocabulary import (
    COLUMNS,
    TOTAL,
    VALUE_COLUMNS,
    first_match,
    general_label,
    parse_birthplace,
    parse_sex,
)

HEAD_ROWS = 100
# The colon matters: Fuentes de Ebro is a place.
NOTE_START = r"(?i)^\s*((notas?|notes?|fuentes?|sources?|fontes?)\s*:|©)"
EUROSTAT = "Eurostat TSV"


def _blank(column: str) -> pl.Expr:
    return pl.col(column).cast(pl.String).str.strip_chars().fill_null("") == ""


def _is_dimension(cell: str) -> bool:
    return not cell[:1].isdecimal() and bool(first_match(COLUMNS, cell))


def _is_name(cell: str) -> bool:
    return _is_dimension(cell) or (not cell[:1].isdecimal() and bool(first_match(VALUE_COLUMNS, cell)))


def _is_label(cell: str) -> bool:
    """Whether a header cell is a period, a sex or a birthplace, so that its column holds values."""
    return not general_label(cell) and bool(parse_period(cell) or parse_sex(cell) or parse_birthplace(cell))


def _width(row: list[str]) -> int:
    return max((i + 1 for i, cell in enumerate(row) if cell), default=0)


def without_comments(grid: Grid) -> pl.DataFrame:
    """The cells, less rows that are empty or start with `#`, and columns that are empty."""
    if grid.header is not None:
        return grid.cells
    is_blank = grid.cells.select(_blank(name).all() for name in grid.columns).row(0) if grid.columns else ()
    filled = [name for name, blank in zip(grid.columns, is_blank, strict=True) if not blank]
    if not filled:
        raise InputError(f"{grid.source} is empty. Fill it in or remove it.")
    empty = pl.all_horizontal(_blank(name) for name in filled)
    return grid.cells.select("row", *filled).filter(~empty & ~pl.col(filled[0]).str.contains(r"^\s*#"))


def without_notes(body: pl.DataFrame, is_note: pl.Expr) -> pl.DataFrame:
    """Cut the notes below a table: the last rows that are `is_note`, and all from a last "Source:" on."""
    tail = body.tail(HEAD_ROWS)
    first = pl.col(body.columns[1]).cast(pl.String)
    marked = tail.select(first.str.contains(NOTE_START)).to_series().arg_true()
    end = marked[0] if len(marked) else len(tail)
    data = tail.head(end).select(~is_note).to_series().arg_true()
    return body.head(len(body) - len(tail) + (data[-1] + 1 if len(data) else 0))


def _with_grand_total(body: pl.DataFrame, stubs: list[str]) -> pl.DataFrame:
    """A last row that says "Total" once, and leaves its other labels empty, is the total of them all."""
    labels = [label.strip() for label in body.select(stubs).row(-1) if label.strip()]
    if len(labels) != 1 or general_label(labels[0]) != TOTAL:
        return body
    return pl.concat([body.head(-1), body.tail(1).with_columns(pl.lit(TOTAL).alias(name) for name in stubs)])


def _header_rows(source: str, head: list[list[str]]) -> range:
    """The rows that label the columns. Titles stand above them."""
    widths = Counter(_width(row) for row in head if _width(row) > 1)
    usual = widths.most_common(1)[0][0] if widths else 2
    wide_enough = [i for i, row in enumerate(head) if _width(row) >= usual]
    named = [i for i in wide_enough if any(map(_is_dimension, head[i]))]
    if not named:
        named = [i for i, row in enumerate(head) if _width(row) > 1 and sum(map(_is_name, row)) > 1]
    if named:
        last = max(named[:3], key=lambda i: sum(map(_is_name, head[i])))
    else:
        labelled = [
            i
            for i, row in enumerate(head)
            if _width(row) > 1 and (not row[0] or all(_is_label(cell) for cell in row[1 : _width(row)]))
        ]
        if not labelled or (head[labelled[0]][0] and labelled[0] > min(wide_enough)):
            raise NotATableError(
                f"{source} has no header row that names its columns. Start the table with a row such as "
                "`year,area,sex,age,value`."
            )
        last = labelled[0]
        while last + 1 < len(head) and not head[last][0] and not head[last + 1][0]:
            last += 1
    first = last
    while first > 0 and not head[first - 1][0]:
        first -= 1
    return range(first, last + 1)


def _value_columns(source: str, header_rows: list[list[str]]) -> tuple[list[int], bool]:
    """The positions of the columns of values, and whether their headers are labels."""
    header = header_rows[-1]
    kinds = [first_match(VALUE_COLUMNS, cell) for cell in header]
    if kinds.count("value") == 1:
        return [kinds.index("value")], False
    labels = [i for i, cell in enumerate(header) if _is_label(cell)]
    if labels:
        return sorted(labels + [i for i, cell in enumerate(header) if general_label(cell)]), True
    after = max((i + 1 for i, cell in enumerate(header) if first_match(COLUMNS, cell)), default=1)
    rest = [i for i in range(after, len(header)) if header[i]]
    totals = [i for i, kind in enumerate(kinds) if kind]
    if len(totals) == 1 and len(rest) <= 2:
        return totals, False
    if not rest:
        raise InputError(
            f"{source} has no column of values. Name it `value`. Its columns: {', '.join(header)}."
        )
    return rest, True


def _unnest(body: pl.DataFrame, stub: str, has_values: pl.Series) -> tuple[pl.DataFrame, list[str]]:
    """One column per level of indentation. A row with no values only heads the rows below it."""
    texts = body[stub].to_list()
    depths = [
        (len(text) - len(text.lstrip()), filled) for text, filled in zip(texts, has_values, strict=True)
    ]
    indented = len({indent for indent, _ in depths}) > 1
    ranks = [indent if indented else int(filled) for indent, filled in depths]
    stack: list[tuple[int, str]] = []
    paths = []
    for rank, text in zip(ranks, texts, strict=True):
        stack = [*(entry for entry in stack if entry[0] < rank), (rank, text.strip())]
        paths.append([label for _, label in stack])
    heads_others = pl.Series([below > rank for rank, below in zip(ranks, [*ranks[1:], 0], strict=True)])
    levels = {
        f"level{i}": pl.Series([path[i] if i < len(path) else TOTAL for path in paths])
        for i in range(max(map(len, paths)))
    }
    return body.with_columns(**levels).filter(has_values | ~heads_others), list(levels)


def _split_eurostat(grid: Grid) -> Grid:
    """Eurostat packs the labels into the first column, and writes flags after the values."""
    names = grid.cells["c0"][0].split("\\")[0].split(",")
    key = pl.col("c0").str.replace(r"\\.*", "").str.split_exact(",", len(names) - 1)
    cells = grid.cells.select(
        "row",
        key.struct.rename_fields([f"key{i}" for i in range(len(names))]).struct.unnest(),
        pl.exclude("row", "c0").str.replace(r"\s+[a-z@A-Z]*\s*$", ""),
    )
    return Grid(grid.source, EUROSTAT, cells.fill_null(""))


def to_long(grid: Grid) -> LongTable:
    """The grid's values, one a row, with their labels."""
    if grid.header is None and re.fullmatch(r"[\w,]+\\\w+\s*", grid.cells[grid.columns[0]][0]):
        grid = _split_eurostat(grid)
    body = without_comments(grid)
    names = body.columns[1:]
    if grid.header is None:
        head = [[cell.strip() for cell in row] for row in body.head(HEAD_ROWS).drop("row").rows()]
        span = _header_rows(grid.source, head)
        title = ". ".join(" ".join(filter(None, row)) for row in head[: span.start])
        header_rows, body = head[span.start : span.stop], body.slice(span.stop)
        repeated = pl.all_horizontal(
            pl.col(n).str.strip_chars() == cell for n, cell in zip(names, header_rows[-1], strict=True)
        )
        body = body.filter(~repeated)
    else:
        title, header_rows = "", [grid.header]
    header = header_rows[-1]
    positions, is_wide = _value_columns(grid.source, header_rows)
    values = [names[i] for i in positions]
    stubs = {
        name: header[i]
        for i, name in enumerate(names)
        if i not in positions and (header[i] or i < positions[0])
    }
    no_values = pl.all_horizontal(_blank(name) for name in values)
    if grid.header is None:
        incomplete = pl.any_horizontal(_blank(name) for name in stubs) if len(stubs) > 1 else pl.lit(True)
        body = without_notes(body, no_values & incomplete)
    if body.is_empty():
        raise InputError(f"{grid.source} has a header and no rows. Fill it in or remove it.")
    for name in names:
        if name not in values and name not in stubs and len(stray := body.filter(~_blank(name))):
            raise InputError(
                f"{grid.source}, row {stray['row'][0]}: {stray[name][0]!r} stands in a column with no "
                "header. Name the column; or, if a number or a name holds the separator, put it in quotation "
                "marks."
            )
    if grid.header is None and len(stubs) > 1:
        body = _with_grand_total(body, list(stubs))
    if len(stubs) == 1 and not any(stubs.values()):
        body, levels = _unnest(body, next(iter(stubs)), body.select(~no_values).to_series())
        stubs = dict.fromkeys(levels, "")
    labels = [pl.col(name).alias(f"c{i}") for i, name in enumerate(stubs)]
    headers = list(stubs.values())
    if is_wide:
        # A merged header cell stands over the first of its columns only.
        across: list[list[str | None]] = [
            list(accumulate((row[i] for i in positions), lambda left, cell: cell or left))
            for row in header_rows
        ]
        frame = pl.concat(
            (
                body.select(
                    "row",
                    *labels,
                    *(pl.lit(row[n]).alias(f"c{len(stubs) + i}") for i, row in enumerate(across)),
                    column=pl.lit(header[position]),
                    value=names[position],
                )
                for n, position in enumerate(positions)
            ),
            how="vertical_relaxed",
        )
        headers += [""] * len(across)
    else:
        frame = body.select("row", *labels, value=values[0])
    is_from_ine = [fold(cell) for cell in header[-2:]] in (["periodo", "total"], ["period", "total"])
    is_machine_written = grid.format == EUROSTAT or fold(header[positions[0]]) in ("daton", "obs value")
    return LongTable(
        grid.source, grid.format, title, headers, frame, is_from_ine, "." if is_machine_written else None
    )
