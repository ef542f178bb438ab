"""CSV and TSV with any usual separator."""

import csv
import io
import re
from collections import Counter
from itertools import islice

import polars as pl

from cohorte.errors import InputError
from cohorte.inputs.limits import CUBE_CELLS
from cohorte.inputs.raw import Grid, grid_cells

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
SAMPLE_LINES = 200
CHUNK_ROWS = 50_000


def _separator(text: str) -> str:
    """The separator found on most lines. Commas come last, as they also stand in numbers and names."""
    lines = [
        re.sub(r'"[^"]*"', "", line) for line in text[: 2**20].split("\n")[:SAMPLE_LINES] if line.strip()
    ]
    found = Counter(mark for line in lines for mark in SEPARATORS if mark in line)
    most = max(found.values(), default=0)
    return next(mark for mark in SEPARATORS if found[mark] >= 0.7 * most)


def _unquoted(source: str, text: str, separator: str) -> pl.DataFrame:
    fields = pl.Series([text.removesuffix("\n")]).str.split("\n").explode()
    width = fields.str.count_matches(separator, literal=True).to_numpy().max() + 1
    CUBE_CELLS.enforce(len(fields) * int(width), f"{source}, as rows by columns,", "Split the file")
    cells = fields.str.split_exact(separator, width - 1).struct.rename_fields([f"c{i}" for i in range(width)])
    return cells.struct.unnest().with_row_index("row", 1)


def _quoted(source: str, text: str, separator: str) -> pl.DataFrame:
    # Spaces around a quoted field are padding. Others may be the indentation of a nested table.
    mark = re.escape(separator)
    text = re.sub(rf'(?m)(?<=") +(?={mark}|$)', "", re.sub(rf'(?<={mark}) +(?=")', "", text))
    reader = csv.reader(io.StringIO(text), delimiter=separator, strict=True)
    chunks: list[pl.DataFrame] = []
    width = 0
    try:
        while rows := list(islice(reader, CHUNK_ROWS)):
            done, width = len(chunks) * CHUNK_ROWS, max(width, *map(len, rows))
            CUBE_CELLS.enforce((done + len(rows)) * width, f"{source}, as rows by columns,", "Split the file")
            chunks.append(grid_cells(rows, done + 1))
    except csv.Error as error:
        raise InputError(
            f"{source}, line {reader.line_num} or before: a quotation mark is not closed or stands inside a field "
            f"({error}). Remove or double it."
        ) from error
    return pl.concat(chunks, how="diagonal")


def read_delimited(source: str, text: str) -> Grid:
    declared = re.match(r'"?sep=(.)"?\n', text)
    separator = declared[1] if declared and declared[1] in SEPARATORS else _separator(text)
    cells = (_quoted if '"' in text else _unquoted)(source, text, separator)
    return Grid(source, f"text separated by {SEPARATORS[separator]}", cells.fill_null(""))
