"""Small files with named columns: areas, settings, hypotheses, scenarios and the list of tables."""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import NamedTuple

import polars as pl

from cohorte.base.errors import InputError
from cohorte.base.file_rows import FileRow
from cohorte.base.words import key
from cohorte.reading.formats import read_file
from cohorte.reading.grid import Grid
from cohorte.reading.table import REMARKS
from cohorte.reading.table_spec import TABLES_COLUMNS
from cohorte.reading.vocabulary import starts_notes

HEAD_ROWS, TAIL_ROWS = 100, 400
ROUNDED_SHARES = 0.011  # Shares that miss one by no more, as thirds of 0.33 do, are scaled to it.
SPANISH = {
    "ano": "year",
    "cambio": "change",
    "edicion": "edition",
    "escenario": "scenario",
    "hipotesis": "hypothesis",
    "lugar_de_nacimiento": "birthplace",
    "nivel": "level",
    "nombre": "name",
    "nome": "name",
    "nota": "note",
    "sexo": "sex",
    "tipo": "kind",
    "valor": "value",
}


class Columns(NamedTuple):
    required: Sequence[str]
    optional: Sequence[str] = ()


OWN_FILES = {
    "areas": Columns(["area", "level"], ["name", "parent", "aliases", "parts"]),
    "tables": Columns(["file"], TABLES_COLUMNS),
    "labels": Columns(["label", "means"], ["column", "file"]),
    "settings": Columns(["setting", "value"], ["edition", "applies_to"]),
    "hypotheses": Columns(
        ["hypothesis", "year", "value"],
        ["edition", "area", "sex", "birthplace", "kind", "status", "type", "site"],
    ),
    "scenarios": Columns(
        ["scenario", "hypothesis", "change", "value"],
        ["edition", "area", "sex", "birthplace", "year", "towards", "status", "type", "site"],
    ),
    "periods": Columns(["closing_date"], ["opening_date", "step_months", "breakdowns", "centenarians_from"]),
    "groups": Columns(["level", "group", "area"], ["share"]),
    "former_areas": Columns(["former", "area"], ["share", "until"]),
    "downloads": Columns(
        ["publisher", "table", "measure"], ["fetch", "use", "columns", "query", "megabytes", "layout_seen"]
    ),
    "checksums": Columns(["file"], ["sha256", "address"]),
}
OWN_FILES["scenarios_explored"] = OWN_FILES["scenarios"]
# Those that a folder of added small areas uses.
SMALL_AREA_FILES = {
    "areas": Columns(["area", "level"], ["name", "parent"]),
    **{
        name: OWN_FILES[name]
        for name in ("tables", "labels", "groups", "former_areas", "downloads", "checksums")
    },
}


class OwnTable(NamedTuple):
    """`cells` has `row` and every named column, as trimmed text. `ignored` lists the unknown headers."""

    name: str
    cells: pl.DataFrame
    ignored: list[str]
    guessed_encoding: str = ""

    def rows(self) -> list[FileRow]:
        return [FileRow(f"{self.name}, row {row.pop('row')}", row) for row in self.cells.to_dicts()]


def _trimmed_cells(grid: Grid) -> pl.DataFrame:
    """The cells, less rows that are empty or start with `#`, and columns that are empty."""
    cells = grid.cells.with_columns(pl.exclude("row").cast(pl.String).fill_null("").str.strip_chars())
    if grid.header is not None:
        return cells
    if not (filled := [name for name in grid.columns if (cells[name] != "").any()]):
        raise InputError(f"{grid.source} is empty. Fill it in or remove it.")
    return cells.select("row", *filled).filter(
        pl.any_horizontal(pl.col(filled) != ""), ~pl.col(filled[0]).str.starts_with("#")
    )


def _without_notes(body: pl.DataFrame, fewest_cells: int) -> pl.DataFrame:
    """Cuts the notes below a table: all from a "Source:" on, and the last rows that have too few cells."""
    tail = body.tail(TAIL_ROWS).drop("row").rows()
    end = next((at for at, row in enumerate(tail) if starts_notes(row[0])), len(tail))
    while end and sum(map(bool, tail[end - 1])) < fewest_cells:
        end -= 1
    return body.head(len(body) - len(tail) + end)


def read_own_table(path: Path, known: Columns) -> OwnTable:
    required, optional = known
    content = read_file(path)
    grid = content.items[0]
    expected = f"It needs {', '.join(required)}" + (
        f", and may have {', '.join(optional)}." if optional else "."
    )
    if not isinstance(grid, Grid):
        raise InputError(f"{path.name} is not a table of named columns. {expected}")
    body = _trimmed_cells(grid)
    head = [grid.header] if grid.header else body.head(HEAD_ROWS).drop("row").rows()
    candidates = [[SPANISH.get(key(cell), key(cell)) for cell in row] for row in head]
    at = next((i for i, row in enumerate(candidates) if set(required) <= set(row)), None)
    if at is None:
        raise InputError(f"{path.name} has no header row with its columns. {expected}")
    columns = dict(zip(body.columns[1:], candidates[at], strict=True))
    if not grid.header:
        body = _without_notes(body.slice(at + 1), min(2, len(required)))
    ignored = []
    for position, (name, header) in enumerate(columns.items()):
        if header and header in candidates[at][:position]:
            raise InputError(f"{path.name} has two columns named {header}. Remove one.")
        used = body.filter(pl.col(name) != "")
        if not header and len(used) and position > 0:
            raise InputError(
                f"{path.name}, row {used['row'][0]}: {used[name][0]!r} stands in a column with no header. "
                "If a number or a text holds the separator, put it in quotation marks."
            )
        if header not in (*required, *optional, *REMARKS) and len(used):
            # A misspelt column would lose its values without a word.
            if close := get_close_matches(
                header, [column for column in optional if column not in candidates[at]], 1, 0.75
            ):
                raise InputError(
                    f"{path.name} has an unknown column {head[at][position]!r}. Did you mean {close[0]}? "
                    f"{expected}"
                )
            ignored.append(head[at][position])
    cells = body.select("row", *(pl.col(name).alias(header) for name, header in columns.items() if header))
    return OwnTable(path.name, cells, ignored, content.guessed_encoding)


def read_own_file(path: Path, name: str) -> list[FileRow]:
    """The rows of one of OWN_FILES."""
    return read_own_table(path, OWN_FILES[name]).rows()


def share_in(record: FileRow) -> float:
    """Its `share`, which is 1 if it is empty."""
    text = (record["share"] or "1").replace(",", ".")
    if not re.fullmatch(r"\d*\.?\d+([eE]-\d+)?", text) or not 0 < float(text) <= 1:
        record.fail(f"the share {record['share']!r} must be above 0 and at most 1. Write 40% as 0.4.")
    return float(text)
