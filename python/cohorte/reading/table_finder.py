"""Find the table in a grid of cells: long, with labels across the columns, or nested by indentation."""

import re
from collections.abc import Sequence

import polars as pl

from cohorte.base.errors import InputError
from cohorte.base.words import fold
from cohorte.reading.areas import Areas
from cohorte.reading.grid import Grid, LongTable
from cohorte.reading.headers import header_rows, labels_across, value_columns
from cohorte.reading.table_spec import IGNORE, TableSpec
from cohorte.reading.vocabulary import TOTAL, column_named, general_label, words_of

HEAD_ROWS = 100
# The colon matters: Fuentes de Ebro is a place.
NOTE_START = rf"(?i)^\s*({words_of('notes')}\s*:|©|-{{3,}}$|_{{3,}}$)"
TAIL_ROWS = 400
NUMBER = r"^\s*-?\d[\d.,e\s']*$"
EUROSTAT = "Eurostat TSV"


def _blank(column: str) -> pl.Expr:
    return pl.col(column).cast(pl.String).str.strip_chars().fill_null("") == ""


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
    tail = body.tail(TAIL_ROWS)
    first = pl.col(body.columns[1]).cast(pl.String)
    marked = tail.select(first.str.contains(NOTE_START)).to_series().arg_true()
    end = marked[0] if len(marked) else len(tail)
    data = tail.head(end).select(~is_note).to_series().arg_true()
    return body.head(len(body) - len(tail) + (data[-1] + 1 if len(data) else 0))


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


def _with_totals_written(body: pl.DataFrame, stubs: dict[str, str]) -> pl.DataFrame:
    """Writes `total` into the blank labels of a row of totals.

    That is a last row whose only label is "Total", or a row with "Total" in an otherwise empty first column.
    """
    first = pl.col(next(iter(stubs))).str.strip_chars()
    labels = [label.strip() for label in body.select(list(stubs)).row(-1) if label.strip()]
    is_total = (pl.col("row") == body["row"][-1]) & pl.lit(
        len(labels) == 1 and general_label(labels[0]) == TOTAL
    )
    if not column_named(next(iter(stubs.values()))) and {
        general_label(text) or text for text in body.select(first.unique()).to_series()
    } == {"", TOTAL}:
        is_total |= first != ""
    return body.with_columns(
        pl.when(is_total & _blank(name)).then(pl.lit(TOTAL)).otherwise(name).alias(name) for name in stubs
    )


def _with_labels_repeated(body: pl.DataFrame, stubs: list[str]) -> pl.DataFrame:
    """Fills blanks with the label above, in columns that start with a label and never repeat one."""
    for position, name in enumerate(stubs[:-1]):
        label = pl.when(~_blank(name)).then(pl.col(name))
        if body.select(_blank(name).any() & ~_blank(name).first()).item():
            same_group = pl.all_horizontal(
                pl.lit(True), *(pl.col(outer) == pl.col(outer).shift() for outer in stubs[:position])
            )
            is_needless = (label == label.forward_fill().shift()) & same_group
            if not body.select(
                (is_needless | (_blank(name) & (_blank(stubs[-1]) | ~same_group))).any()
            ).item():
                body = body.with_columns(label.forward_fill().alias(name))
    return body


def _split_header(grid: Grid, spec: TableSpec) -> tuple[str, list[list[str]], pl.DataFrame]:
    """The title, the header's rows with the user's names, and the body."""
    body, synonyms = without_comments(grid), spec.synonyms(None)

    def named(row: Sequence[str]) -> list[str]:
        return [
            synonyms.get(cell.strip().casefold())
            or (spec.renamed(cell.strip()) if spec.columns and cell.strip() else cell.strip())
            for cell in row
        ]

    if grid.header is not None:
        return "", [named(grid.header)], body
    written = body.head(HEAD_ROWS).drop("row").rows()
    span = header_rows(grid.source, head := list(map(named, written)))
    repeated = pl.all_horizontal(
        pl.col(name) == cell for name, cell in zip(body.columns[1:], written[span.stop - 1], strict=True)
    )
    title = ". ".join(" ".join(filter(None, row)) for row in head[: span.start])
    return title, head[span.start : span.stop], body.slice(span.stop).filter(~repeated)


def to_long(grid: Grid, measure: str, areas: Areas, spec: TableSpec) -> LongTable:
    """The grid's values, one a row, with their labels."""
    if grid.header is None and re.fullmatch(r"[\w,]+\\\w+\s*", grid.cells[grid.columns[0]][0]):
        grid = _split_eurostat(grid)
    title, rows, body = _split_header(grid, spec)
    names, header = body.columns[1:], rows[-1]
    has_numbers = body.head(HEAD_ROWS).select(pl.col(names).cast(pl.String).str.contains(NUMBER).any()).row(0)
    positions, is_wide = value_columns(grid.source, header, has_numbers, measure, areas, spec)
    values = [names[i] for i in positions]
    stubs = {
        name: header[i]
        for i, name in enumerate(names)
        if i not in positions and (header[i] or i < positions[0])
    }
    if shares := [
        i for i in positions if "%" in header[i] and len(positions) > 1 and "%" not in header[positions[0]]
    ]:
        positions = [i for i in positions if i not in shares]
        values, body = [names[i] for i in positions], body.drop(names[i] for i in shares)
        names = [name for name in names if name in body.columns]
    no_values = pl.all_horizontal(_blank(name) for name in values)
    if grid.header is None:
        incomplete = pl.any_horizontal(_blank(name) for name in stubs) if len(stubs) > 1 else pl.lit(True)
        body = without_notes(body, no_values & incomplete)
    if grid.header is None and stubs:
        # A row with words and no label gives the unit of the rows below it.
        is_unit = pl.all_horizontal(_blank(name) for name in stubs) & pl.col(values[0]).str.contains(
            r"^\s*\p{L}{4}"
        )
        title, body = ". ".join([title, *body.filter(is_unit)[values[0]].head(1)]), body.filter(~is_unit)
    if body.is_empty():
        raise InputError(f"{grid.source} has a header and no rows. Fill it in or remove it.")
    for name in names:
        if name not in values and name not in stubs and len(stray := body.filter(~_blank(name))):
            raise InputError(
                f"{grid.source}, row {stray['row'][0]}: {stray[name][0]!r} stands in a column "
                "with no header. Name the column; or, if a number or a name holds the separator, "
                "put it in quotation marks."
            )
    if grid.header is None and len(stubs) > 1:
        body = _with_labels_repeated(_with_totals_written(body, stubs), list(stubs))
    if len(stubs) == 1 and not any(stubs.values()):
        body, levels = _unnest(body, next(iter(stubs)), body.select(~no_values).to_series())
        stubs = dict.fromkeys(levels, "")
    stubs = {name: text for name, text in stubs.items() if text != IGNORE}
    labels = [pl.col(name).alias(f"c{i}") for i, name in enumerate(stubs)]
    across = labels_across(rows, positions) if is_wide else []
    if is_wide:
        over = pl.DataFrame({f"c{len(stubs) + i}": cells for i, (_, cells) in enumerate(across)})
        over = over.with_columns(column=pl.Series([header[position] for position in positions]))
        frame = over.join(body.select("row", *labels), how="cross", maintain_order="left_right")
        frame = frame.with_columns(body.unpivot(values)["value"])
    else:
        frame = body.select("row", *labels, value=values[0])
        # The header may give the unit or the day.
        title = (
            ". ".join(filter(None, [title, header[positions[0]]])) if " " in header[positions[0]] else title
        )
    is_from_ine = [fold(cell) for cell in header[-2:]] in (["periodo", "total"], ["period", "total"])
    is_machine_written = grid.format == EUROSTAT or fold(header[positions[0]]) in ("daton", "obs value")
    headers = [*stubs.values(), *(name for name, _ in across)]
    return LongTable(
        grid.source, grid.format, title, headers, frame, is_from_ine, "." if is_machine_written else None
    )
