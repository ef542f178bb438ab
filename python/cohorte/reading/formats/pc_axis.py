"""PC-Axis files. pyaxis brings pandas with it, and does not read KEYS."""

import math
import re

import numpy as np
import polars as pl

from cohorte.base.errors import InputError
from cohorte.base.numbers import readable
from cohorte.reading.grid import LongTable, cross_labels

# A keyword with a language in brackets is a translation, and does not match.
_KEYWORD = re.compile(r'(?:^|(?<=;))\s*([A-Z-]+)(?:\("([^"]*)"\))?\s*=((?:"[^"]*"|[^";])*)')


def is_pc_axis(text: str) -> bool:
    return bool(
        re.match(r'\s*[A-Z][A-Z-]+(\[[\w-]+\])?(\(".*"\))?\s*=', text) and re.search(r";\s*DATA\s*=", text)
    )


def declared_encoding(content: bytes) -> str:
    found = re.search(rb'(?:^|;)\s*CODEPAGE\s*=\s*"([\w-]+)"', content[:4096])
    return found[1].decode() if found else ""


def _strings(text: str) -> list[str]:
    """A comma-separated list of quoted strings. A long string goes on in a second pair of quotes."""
    return re.findall(r'"([^"]*)"', re.sub(r'"\s*\n\s*"', "", text))


def _keyed_positions(
    source: str, tokens: list[str], keys: list[list[str]], across: list[list[str]]
) -> tuple[list[np.ndarray], list[str]]:
    """With KEYS, each row names its own stubs. A row that is left out is nil."""
    width = math.prod(map(len, across))
    known = [{name: at for at, name in enumerate(names)} for names in keys]
    try:
        rows = np.array(tokens).reshape(-1, len(keys) + width)
        stubs = [np.repeat([known[i][name] for name in rows[:, i]], width) for i in range(len(keys))]
    except (ValueError, KeyError) as error:
        raise InputError(
            f"{source} has rows that do not fit its KEYS ({error}). Download it again."
        ) from None
    return stubs + [np.tile(at, len(rows)) for at in (cross_labels(across) if across else [])], rows[
        :, len(keys) :
    ].ravel().tolist()


def read_pc_axis(source: str, text: str) -> LongTable:
    head, data = re.split(r"(?<=;)\s*DATA\s*=", text, maxsplit=1)
    stated = {(name, variable): value.strip() for name, variable, value in _KEYWORD.findall(head)}

    def strings(keyword: str, variable: str = "") -> list[str]:
        return _strings(stated.get((keyword, variable), ""))

    stub, variables = strings("STUB"), strings("STUB") + strings("HEADING")
    labels = [strings("VALUES", variable) or strings("TIMEVAL", variable) for variable in variables]
    values = [value.strip('"') for value in re.findall(r'"[^"]*"|[^\s;,]+', data)]
    if stub and ("KEYS", stub[0]) in stated:
        keys = [strings(stated.get(("KEYS", variable), ""), variable) for variable in stub]
        positions, values = _keyed_positions(source, values, keys, labels[len(stub) :])
    elif variables and len(values) == math.prod(map(len, labels)):
        positions = cross_labels(labels)
    else:
        raise InputError(
            f"{source} has {readable(len(values))} values where its PC-Axis header announces "
            f"{readable(math.prod(map(len, labels)))}. Download it again."
        )
    columns = {f"c{i}": pl.Series(items).gather(positions[i]) for i, items in enumerate(labels)}
    symbols = {
        symbol: "-" if name == "DATASYMBOLNIL" else ".."
        for name, _ in stated
        if name.startswith("DATASYMBOL")
        for symbol in strings(name)
    }
    frame = pl.DataFrame(
        {**columns, "value": [symbols.get(value, value) for value in values]}
    ).with_row_index("row", 1)
    title = ". ".join(
        " ".join(strings(keyword)) for keyword in ("TITLE", "REFPERIOD", "UNITS") if strings(keyword)
    )
    return LongTable(
        source, "PC-Axis", title, variables, frame, decimal=".", row_name="value", dash_is_zero=True
    )
