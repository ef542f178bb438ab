"""Tables that are laid out alike, joined into one. What tells their captions apart becomes a label."""

import re
from collections import defaultdict
from collections.abc import Collection, Hashable, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from cohorte.reading.grid import LabelColumn, LongTable
from cohorte.reading.header_rows import is_label
from cohorte.reading.vocabulary import names_dimension, starts_notes

Lines = Sequence[Sequence[str]]
CAPTION, SHEET = "caption", "sheet"


def shape_of(long: LongTable) -> Hashable:
    """What tables share if they can be joined."""
    return tuple(
        (
            column.header,
            column.is_across,
            2 * sum(any(map(str.isdigit, text)) for text in column.texts[:99]) > len(column.texts[:99]),
        )
        for column in long.columns
        if not column.place.startswith(CAPTION)
    )


def _joined(tables: Sequence[LongTable]) -> LongTable:
    if len(tables) == 1:
        return tables[0]
    columns = []
    own = [[column for column in long.columns if not column.place.startswith(CAPTION)] for long in tables]
    for alike in zip(*own, strict=True):
        offsets = np.cumsum([0, *(len(column.texts) for column in alike)])
        codes = np.concatenate(
            [column.codes + offset for column, offset in zip(alike, offsets, strict=False)]
        )
        texts = [text for column in alike for text in column.texts]
        columns.append(LabelColumn.of(alike[0].header, texts, codes, alike[0].place))
    offsets = np.cumsum([0, *(len(long.parts) for long in tables)])
    spots = [
        long.spots.with_columns(pl.col("part") + int(offset))
        for long, offset in zip(tables, offsets, strict=False)
    ]
    parts = [part for long in tables for part in long.parts]
    return replace(tables[0], columns=columns, spots=pl.concat(spots), parts=parts)


def _pair(line: Sequence[str], keys: Collection[str]) -> tuple[str, str] | None:
    """The name and the label of a line such as `sex | Male` or `Year: 2021`."""
    name, label = line if len(line) == 2 else line[0].partition(":")[::2] if len(line) == 1 else ("", "")
    return (
        (name.strip(" :"), label.strip())
        if label.strip() and (name in keys or names_dimension(name))
        else None
    )


def _text(lines: Lines) -> str:
    return ". ".join(" ".join(" ".join(line).split()) for line in lines)


def without_shared_ends(texts: Sequence[str]) -> tuple[list[str], str]:
    """The labels less the words that all begin or end with, and those words."""
    words = [text.split() for text in texts]
    shared: list[str] = []
    for end in (0, -1):
        start = len(shared)
        while all(words) and len({own[end] for own in words}) == 1:
            shared.insert(start if end else len(shared), words[0][end])
            words = [own[1:] if end == 0 else own[:-1] for own in words]
    return [" ".join(own) for own in words], " ".join(shared)


def _differences(captions: Sequence[str]) -> tuple[list[str], str]:
    """`North` and `South`, of `Table 1. People in North` and `Table 2. People in South`; and what they share.

    Dates stay whole.
    """
    unnumbered = [re.sub(r"^(\w+\.? )?\d{1,2}[.\w]{0,5}[.:]? ", "", text) for text in captions]
    if len(set(unnumbered)) < len(set(captions)) or any(
        re.search(r"\d", text) for text in without_shared_ends(unnumbered)[0]
    ):
        return list(captions), ""
    return without_shared_ends(unnumbered)


def _with_captions(long: LongTable, title: Lines) -> LongTable:
    """The lines that all its parts share are the title, and the others are labels."""
    captions = [
        [tuple(line) for line in part.caption if line and not starts_notes(line[0])] for part in long.parts
    ]
    parts = long.spots["part"].to_numpy()
    keys = set.intersection(*({line[0] for line in lines if len(line) == 2} for lines in captions))
    pairs = [dict(filter(None, (_pair(line, keys) for line in lines))) for lines in captions]
    columns = []
    for name in dict.fromkeys(name for found in pairs for name in found):
        labels = [found.get(name, "") for found in pairs]
        if len(set(labels)) > 1 and all(labels):
            columns.append(LabelColumn.of(name, labels, parts, CAPTION))
    named = {column.header for column in columns}
    captions = [[line for line in lines if (_pair(line, keys) or [""])[0] not in named] for lines in captions]
    # The first part also has the sheet's title, and the later ones the notes of the part before.
    depth = min(filter(None, map(len, captions)), default=0)
    if not any(captions[1:]) and not any(is_label(line[0]) for line in captions[0][-1:]):
        depth = 0
    own, common = set(), list[tuple[str, ...]]()
    for back in range(depth, 0, -1):
        lines = [lines[-back] if lines else () for lines in captions]
        if len(set(lines)) > 1:
            own.update(lines)
            place = f"{CAPTION} {back}" if depth > 1 else CAPTION
            labels, words = _differences([_text([line]) for line in lines])
            columns.append(LabelColumn.of("", labels, parts, place))
            common += [(words,)] * bool(words)
    above = dict.fromkeys(tuple(line) for line in (*title, *captions[0]))
    shared = [line for line in above if line not in own and (_pair(line, keys) or [""])[0] not in named]
    return replace(
        long,
        title=_text(shared + common),
        lead=_text([line for line in captions[0] if line in own]),
        columns=columns + long.columns,
    )


def stacked(tables: Sequence[LongTable], title: Lines) -> list[LongTable]:
    """The tables of one sheet, whose first has the sheet's `title`. The others are named by their ranges."""
    alike = defaultdict(list)
    for long in tables:
        alike[shape_of(long)].append(long)
    found: list[LongTable] = []
    for group in alike.values():
        long = _joined(group)
        has_own = bool(found) and any(long.parts[0].caption)
        long = _with_captions(long, [] if has_own else title)
        found.append(replace(long, source=f"{long.source} ({long.parts[0].cells})") if found else long)
    return found


def across_sheets(tables: Sequence[LongTable], source: str) -> LongTable:
    """One table of several sheets' tables, with the sheet's name as a label."""
    long = _with_captions(_joined(tables), [])
    sheets = LabelColumn.of(
        "", [part.sheet or part.source for part in long.parts], long.spots["part"].to_numpy(), SHEET
    )
    return replace(long, source=source, sheet="", columns=[sheets, *long.columns])
