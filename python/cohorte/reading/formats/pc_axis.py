"""PC-Axis files. The libraries for the format bring pandas with them, and only four keywords matter here."""

import math
import re

import numpy as np
import polars as pl

from cohorte.base.errors import InputError
from cohorte.reading.grid import LongTable

# A keyword with a language in brackets is a translation, and does not match.
_STATEMENT = re.compile(r'(?:^|(?<=;))\s*([A-Z-]+)(?:\("([^"]*)"\))?\s*=((?:"[^"]*"|[^";])*)')


def _strings(text: str) -> list[str]:
    """A comma-separated list of quoted strings. A long string goes on in a second pair of quotes."""
    return re.findall(r'"([^"]*)"', re.sub(r'"\s*\n\s*"', "", text))


def read_pc_axis(source: str, text: str) -> LongTable:
    head, *data = re.split(r"(?<=;)\s*DATA\s*=", text, maxsplit=1)
    keywords = {(name, variable): _strings(value) for name, variable, value in _STATEMENT.findall(head)}
    variables = keywords.get(("STUB", ""), []) + keywords.get(("HEADING", ""), [])
    labels = [keywords.get(("VALUES", variable), []) for variable in variables]
    values = [value.strip('"') for value in re.findall(r'"[^"]*"|[^\s;,]+', "".join(data))]
    shape = [len(items) for items in labels]
    if not variables or len(values) != math.prod(shape):
        raise InputError(
            f"{source} has {len(values):,} values where its PC-Axis header announces {math.prod(shape):,}. "
            "Download it again."
        )
    positions = np.unravel_index(np.arange(len(values)), shape)
    columns = {f"c{i}": pl.Series(items).gather(positions[i]) for i, items in enumerate(labels)}
    frame = pl.DataFrame({**columns, "value": values}).with_row_index("row", 1)
    title = " ".join(keywords.get(("TITLE", ""), []))
    return LongTable(source, "PC-Axis", title, variables, frame, decimal=".", row_name="value")
