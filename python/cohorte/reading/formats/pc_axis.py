"""PC-Axis files. pyaxis brings pandas with it, and does not read KEYS."""

import math
import re

import numpy as np
import polars as pl

from cohorte.base.errors import InputError
from cohorte.base.numbers import readable
from cohorte.reading.grid import LabelColumn, LongTable, cross_labels, numbered_values
from cohorte.reading.vocabulary import dimensions_mentioned

# A keyword, its language if it is a translation, what it is about, and its value.
_KEYWORD = re.compile(
    r'(?:^|(?<=;))\s*([A-Z\d-]+)(?:\[([\w-]+)\])?(?:\(((?:"[^"]*",? ?)+)\))?\s*=((?:"[^"]*"|[^";])*)'
)
NOTES = ("NOTEX", "NOTE", "VALUENOTEX", "VALUENOTE", "DESCRIPTION", "CONTENTS")
BY_CONTENT = {"UNITS": "unit", "REFPERIOD": "reference period"}
MONTHS_IN_STEP = {"A": 12, "H": 6, "Q": 3, "M": 1}


def is_pc_axis(text: str) -> bool:
    return bool(
        re.match(r'\s*[A-Z][A-Z-]+(\[[\w-]+\])?(\(".*"\))?\s*=', text) and re.search(r";\s*DATA\s*=", text)
    )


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


def _times(timeval: str) -> list[str]:
    """TIMEVAL lists its periods, or gives the first and the last, as in `TLIST(Q1, "20191"-"20204")`."""
    step, times = (
        re.search(r"TLIST\(([AHQM])1", timeval),
        _strings(timeval) or re.findall(r"\d{4,6}", timeval),
    )
    if not step or not all(re.fullmatch(r"\d{4,6}", time) for time in times):
        return times
    count = 12 // MONTHS_IN_STEP[step[1]]
    serials = [int(time[:4]) * count + int(time[4:] or 1) - 1 for time in times]
    if len(times) == 2 and re.search(r'\d"?\s*-\s*"?\d', timeval):
        serials = list(range(serials[0], serials[1] + 1))
    return [f"{serial // count}" + f"{step[1]}{serial % count + 1}" * (count > 1) for serial in serials]


class _Keywords:
    def __init__(self, head: str) -> None:
        self.stated = {
            (name, language, ",".join(_strings(about))): value.strip()
            for name, language, about, value in _KEYWORD.findall(head)
        }

    def strings(self, keyword: str, about: str = "", language: str = "") -> list[str]:
        return _strings(self.stated.get((keyword, language, about), ""))

    def variables(self, language: str = "") -> list[str]:
        return self.strings("STUB", "", language) + self.strings("HEADING", "", language)

    def labels(self, variable: str) -> list[str]:
        return self.strings("VALUES", variable) or _times(self.stated.get(("TIMEVAL", "", variable), ""))

    def lines(self, keywords: tuple[str, ...]) -> list[str]:
        """Their texts in the main language and in English. `#` breaks a line."""
        texts = [
            " ".join(_strings(value))
            for (name, language, _), value in self.stated.items()
            if name in keywords and language in ("", "en")
        ]
        return [line for text in texts for line in re.sub(r"<[^<>]*>", "", text).split("#")]


def _columns(keywords: _Keywords, positions: list[np.ndarray]) -> list[LabelColumn]:
    """Each variable's labels, with any English ones, an area's codes and a content's keywords."""
    columns = []
    variables, english = keywords.variables(), keywords.variables("en")
    english = english if len(english) == len(variables) else [""] * len(variables)
    for variable, translated, at in zip(variables, english, positions, strict=True):
        labels = keywords.labels(variable)
        is_area = "area" in dimensions_mentioned(f"{variable} {translated}", 9)
        own = [
            (translated, keywords.strings("VALUES", translated, "en")),
            (f"{variable} code", keywords.strings("CODES", variable) * is_area),
            (variable, labels),
        ]
        for keyword, header in BY_CONTENT.items():
            if any(texts := [" ".join(keywords.strings(keyword, label)) for label in labels]):
                own.append((header, [text or " ".join(keywords.strings(keyword)) for text in texts]))
        columns += [LabelColumn.of(header, texts, at) for header, texts in own if len(texts) == len(labels)]
    return columns


def read_pc_axis(source: str, text: str) -> LongTable:
    head, data = re.split(r"(?<=;)\s*DATA\s*=", text, maxsplit=1)
    keywords = _Keywords(head)
    stub, variables = keywords.strings("STUB"), keywords.variables()
    labels = list(map(keywords.labels, variables))
    values = [value.strip('"') for value in re.findall(r'"[^"]*"|[^\s;,]+', data)]
    if stub and ("KEYS", "", stub[0]) in keywords.stated:
        keys = [keywords.strings(keywords.stated.get(("KEYS", "", name), ""), name) for name in stub]
        positions, values = _keyed_positions(source, values, keys, labels[len(stub) :])
    elif variables and len(values) == math.prod(map(len, labels)):
        positions = cross_labels(labels)
    else:
        raise InputError(
            f"{source} has {readable(len(values))} values where its PC-Axis header announces "
            f"{readable(math.prod(map(len, labels)))}. Download it again."
        )
    symbols = {
        symbol: "-" if name == "DATASYMBOLNIL" else ".."
        for name, language, _ in keywords.stated
        if name.startswith("DATASYMBOL") and not language
        for symbol in keywords.strings(name)
    }
    columns = _columns(keywords, positions)
    general = [
        keyword for keyword, header in BY_CONTENT.items() if all(each.header != header for each in columns)
    ]
    title = [" ".join(keywords.strings(keyword)) for keyword in ("TITLE", *general)]
    columns += [
        LabelColumn(BY_CONTENT[keyword], [text], np.zeros(len(values), np.int32))
        for keyword, text in zip(general, title[1:], strict=True)
        if text and not re.fullmatch(r"\d{4}\D+\d{4}", text)
    ]
    return LongTable(
        source,
        "PC-Axis",
        ". ".join(filter(None, title)),
        columns,
        numbered_values(pl.Series([symbols.get(value, value) for value in values], dtype=pl.String)),
        lead=" ".join(keywords.strings("TITLE", "", "en")),
        footer=keywords.lines(NOTES),
        decimal=".",
        row_name="value",
        dash_is_zero=True,
    )
