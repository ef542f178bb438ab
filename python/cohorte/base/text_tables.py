"""A frame as aligned text."""

import polars as pl

from cohorte.base.words import printable


def cell_text(value: object) -> str:
    if isinstance(value, float):
        return format(value, ".6f").rstrip("0").rstrip(".")
    return "" if value is None else printable(str(value)).replace("\n", " ")


def as_table(frame: pl.DataFrame, align_right: bool = False) -> str:
    """Every row and column. Numbers are aligned right, and with `align_right` all but the first column."""
    columns = []
    for position, series in enumerate(frame):
        cells = [series.name, *map(cell_text, series.to_list())]
        width = max(map(len, cells))
        pad = str.rjust if series.dtype.is_numeric() or (align_right and position) else str.ljust
        columns.append([pad(cells[0], width), "-" * width, *(pad(cell, width) for cell in cells[1:])])
    return "\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True))
