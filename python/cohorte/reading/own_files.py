"""Small files with named columns: areas, settings, hypotheses, scenarios and the list of tables."""

from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import Path

import polars as pl

from cohorte.base.errors import InputError
from cohorte.base.file_rows import FileRow
from cohorte.base.notes import Note
from cohorte.base.words import key
from cohorte.reading.formats import read_file
from cohorte.reading.grid import Grid
from cohorte.reading.table_finder import HEAD_ROWS, without_comments, without_notes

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


def read_columns(
    path: Path, required: Sequence[str], optional: Sequence[str] = (), ignored: list[Note] | None = None
) -> pl.DataFrame:
    """`row` and the named columns that the file has, as trimmed text.

    Other columns are noted in `ignored`.
    """
    grid = read_file(path)[0]
    expected = f"It needs {', '.join(required)}" + (
        f", and may have {', '.join(optional)}." if optional else "."
    )
    if not isinstance(grid, Grid):
        raise InputError(f"{path.name} is not a table of named columns. {expected}")
    body = without_comments(grid)
    body = body.with_columns(pl.exclude("row").cast(pl.String).fill_null("").str.strip_chars())
    head = [grid.header] if grid.header else body.head(HEAD_ROWS).drop("row").rows()
    candidates = [[SPANISH.get(key(cell), key(cell)) for cell in row] for row in head]
    at = next((i for i, row in enumerate(candidates) if set(required) <= set(row)), None)
    if at is None:
        raise InputError(f"{path.name} has no header row with its columns. {expected}")
    columns = dict(zip(body.columns[1:], candidates[at], strict=True))
    if not grid.header:
        filled = pl.sum_horizontal(pl.exclude("row") != "")
        body = without_notes(body.slice(at + 1), filled < min(2, len(required)))
    for position, (name, header) in enumerate(columns.items()):
        if header and header in candidates[at][:position]:
            raise InputError(f"{path.name} has two columns named {header}. Remove one.")
        used = body.filter(pl.col(name) != "")
        if not header and len(used) and position > 0:
            raise InputError(
                f"{path.name}, row {used['row'][0]}: {used[name][0]!r} stands in a column with no header. "
                "If a number or a text holds the separator, put it in quotation marks."
            )
        if header and header not in (*required, *optional, "note", "notes", "comment") and len(used):
            # A misspelt column would lose its values without a word.
            if close := get_close_matches(
                header, [known for known in optional if known not in candidates[at]], 1, 0.75
            ):
                raise InputError(
                    f"{path.name} has an unknown column {head[at][position]!r}. Did you mean {close[0]}? "
                    f"{expected}"
                )
            if ignored is not None:
                ignored.append(
                    Note("table", path.name, "unused", "", f"Not used: its column {head[at][position]!r}.")
                )
    return body.select("row", *(pl.col(name).alias(header) for name, header in columns.items() if header))


def read_rows(
    path: Path, required: Sequence[str], optional: Sequence[str] = (), ignored: list[Note] | None = None
) -> list[FileRow]:
    rows = read_columns(path, required, optional, ignored).to_dicts()
    return [FileRow(f"{path.name}, row {row.pop('row')}", row) for row in rows]
