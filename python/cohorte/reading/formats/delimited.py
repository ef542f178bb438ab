"""CSV and TSV with any usual separator."""

import csv
import io
import re
from collections import Counter

import polars as pl

from cohorte.base.errors import InputError
from cohorte.base.limits import CUBE_CELLS
from cohorte.reading.grid import Grid, grid_cells
from cohorte.reading.vocabulary import words_of

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
SAMPLE_LINES = 200
EUROSTAT = "Eurostat TSV"


def _separator(text: str) -> str:
    """The separator found on most lines, or a space for aligned text.

    Commas come last, as they also occur in numbers and names.
    But they win if the header has no other separator and every line has one.
    """
    lines = [
        re.sub(r'"[^"]*"', "", line) for line in text[: 2**20].split("\n")[:SAMPLE_LINES] if line.strip()
    ]
    found = Counter(mark for line in lines for mark in SEPARATORS if mark in line)
    most = max(found.values(), default=0)
    rows = [line for line in lines if not line.startswith("#")] or lines
    if not re.search(r"[\t;|]", rows[0]) and all("," in line for line in rows):
        return ","
    widths = Counter(len(line.split()) for line in lines if re.search(r"\S +[\d.]+ *$", line))
    if most < len(lines) / 2 and max(widths.values(), default=0) >= len(lines) / 2 > 1:
        return " "
    return next(mark for mark in SEPARATORS if found[mark] >= 0.7 * most)


def _aligned(source: str, text: str) -> Grid:
    """Text aligned by spaces. A line with an unusual number of words is a title or note, and stays whole."""
    lines = text.split("\n")
    width = Counter(len(line.split()) for line in lines if line.strip()).most_common(1)[0][0]
    is_row = [len(line.split()) == width or bool(re.fullmatch(r"[\d\s.+-]+", line)) for line in lines]
    rows = [line.split() if split else [line.strip()] for line, split in zip(lines, is_row, strict=True)]
    return Grid(source, "text aligned by spaces", grid_cells(rows))


def _regular(lines: pl.Series, separator: str, width: int) -> pl.DataFrame:
    """The fast way, for lines that are each one well-formed row."""
    numbered = lines.to_frame("line").with_row_index("row", 1).filter(pl.col("line") != "")
    cells = pl.read_csv(
        (separator * (width - 1) + "\n" + numbered["line"].str.join("\n").item()).encode(),
        has_header=False,
        separator=separator,
        schema={f"c{i}": pl.String for i in range(width)},
    )
    return numbered.select("row").hstack(cells.slice(1))


def _irregular(source: str, text: str, separator: str) -> pl.DataFrame:
    """For fields that hold line breaks or have spaces around their quotation marks."""
    mark = re.escape(separator)
    text = re.sub(rf'(?m)(?<=") +(?={mark}|$)', "", re.sub(rf'(?<={mark}) +(?=")', "", text))
    reader = csv.reader(io.StringIO(text), delimiter=separator, strict=True)
    rows: list[list[str]] = []
    try:
        rows.extend(reader)
    except csv.Error as error:
        if any(row and re.match(rf"(?i){words_of('notes')}:", row[0]) for row in rows[2:]):
            return grid_cells(rows)  # It is in the notes below the table.
        raise InputError(
            f"{source}, row {len(rows) + 1}: a quotation mark is not closed or stands inside a field "
            f"({error}). Remove or double it."
        ) from error
    return grid_cells(rows)


def _eurostat(source: str, cells: pl.DataFrame) -> Grid:
    """Eurostat packs the labels into the first column, and writes flags after the values."""
    names = cells["c0"][0].split("\\")[0].split(",")
    key = pl.col("c0").str.replace(r"\\.*", "").str.split_exact(",", len(names) - 1)
    cells = cells.select(
        "row",
        key.struct.rename_fields([f"key{i}" for i in range(len(names))]).struct.unnest(),
        pl.exclude("row", "c0").str.replace(r"\s+[a-z@A-Z]*\s*$", ""),
    )
    cells.columns = ["row", *(f"c{i}" for i in range(cells.width - 1))]
    return Grid(source, EUROSTAT, cells.fill_null(""))


def read_delimited(source: str, text: str) -> Grid:
    declared = re.match(r'"?sep=(.)"?\n', text)
    separator = declared[1] if declared and declared[1] in SEPARATORS else _separator(text)
    if separator == " ":
        return _aligned(source, text)
    lines = pl.Series([text]).str.split("\n").explode()
    width = int(lines.str.count_matches(separator, literal=True).to_numpy().max()) + 1
    CUBE_CELLS.enforce(len(lines) * width, f"{source}, as rows by columns,", "Split the file")
    field = f'("([^"]|"")*"|[^"{separator}]*)'
    if width > 1 and ('"' not in text or lines.str.contains(f"^{field}([{separator}]{field})*$").all()):
        cells = _regular(lines, separator, width)
    else:
        cells = _irregular(source, text, separator)
    if re.match(r"[\w,]+\\\w+ *\t", text):
        return _eurostat(source, cells)
    return Grid(source, f"text separated by {SEPARATORS[separator]}", cells.fill_null(""))
