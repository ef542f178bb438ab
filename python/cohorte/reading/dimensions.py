"""One column for each dimension of a table. Several of one dimension, as codes and names, are merged."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cohorte.base.words import fold
from cohorte.reading.areas import Areas, any_areas
from cohorte.reading.candidates import (
    BY_NAME_ALONE,
    BY_NESTING,
    BY_VALUES,
    CONTRACT_NAMES,
    MOSTLY,
    SAMPLE,
    Candidate,
    Typing,
    determines,
    is_numbers,
)
from cohorte.reading.grid import LabelColumn, combined
from cohorte.reading.labels import PLACES, LabelReader
from cohorte.reading.vocabulary import (
    TOTAL,
    general_label,
)


class Assigned(NamedTuple):
    """`extras` are no dimension. `places` says where each dimension's labels stand."""

    dimensions: dict[str, LabelColumn]
    extras: list[LabelColumn]
    places: list[tuple[str, str]]


def _is_filler(text: str) -> bool:
    return not text or general_label(text) == TOTAL


def _is_companion(
    candidate: Candidate, found: dict[str, list[Candidate]], columns: Sequence[LabelColumn]
) -> bool:
    """Whether unnamed numbers only go with other labels: years of birth with ages, or an index with names."""
    column = candidate.column
    if candidate.certainty > BY_VALUES or len(column.texts) < 10 or column.is_across:
        return False
    if candidate.dimension == "period":
        others = [each.column for each in found.get("age", []) if each.column.place != column.place]
    else:
        typed = {each.column.place for each in found["age"] + found["period"]}
        others = [
            each for each in columns if each.place not in typed and not is_numbers(each.texts)
        ] * is_numbers(column.texts)
        if is_numbers(column.texts) and len(column.texts) == len(column.codes) and len(found["age"]) > 1:
            return True
    return any(len(other.texts) <= len(column.texts) + 2 and determines(other, column) for other in others)


def _finer(dimension: str, wide: LabelColumn, fine: LabelColumn, areas: Areas) -> LabelColumn | None:
    """Two columns of one dimension as one, if the second is within the first or fills its gaps."""
    codes = combined([wide.codes, fine.codes], len(wide.codes))
    firsts = np.zeros(codes.max() + 1, int)
    firsts[codes] = np.arange(len(codes))
    pairs = [(wide.texts[wide.codes[at]], fine.texts[fine.codes[at]]) for at in firsts]
    both = [(outer, inner) for outer, inner in pairs if not _is_filler(outer) and not _is_filler(inner)]
    counts = Counter(inner for _, inner in both)
    if len(both) > 1.3 * len(counts) if dimension in (*PLACES, "age") else any(a != b for a, b in both):
        return None
    wider = {outer for outer, inner in pairs if _is_filler(inner)}

    def label(outer: str, inner: str) -> str:
        if _is_filler(inner):
            return outer or inner or TOTAL
        longer = f"{inner} ({outer})"
        is_ambiguous = dimension in PLACES and not _is_filler(outer) and (counts[inner] > 1 or inner in wider)
        return longer if is_ambiguous and (areas.takes_any or areas.knows(longer)) else inner

    return LabelColumn.of(fine.header or wide.header, [label(*pair) for pair in pairs], codes, fine.place)


def _merged(
    dimension: str, candidates: list[Candidate], areas: Areas
) -> tuple[LabelColumn, list[LabelColumn]]:
    """The dimension's one column, and those that went into it."""
    best = max(reversed(candidates), key=lambda candidate: candidate.rank)
    column, used = best.column, [best.column]
    is_final = fold(column.header) in CONTRACT_NAMES and not any(map(_is_filler, column.texts))
    for other in sorted(candidates, key=lambda candidate: -len(candidate.column.texts)):
        if other is best or other.certainty == BY_NAME_ALONE:
            continue
        if determines(column, other.column) and "" not in column.texts:
            used.append(other.column)
        elif not is_final and not (
            determines(other.column, column) and is_numbers(other.column.texts) and "" not in column.texts
        ):
            pair = sorted([other.column, column], key=lambda each: len(each.texts) + (each is column) / 2)
            if merged := _finer(dimension, pair[0], pair[1], areas):
                column = merged
                used.append(other.column)
    return column, used


def _may_nest(column: LabelColumn, candidates: Sequence[Candidate], areas: Areas) -> bool:
    if areas.takes_any:
        return not is_numbers(column.texts) or any("" in each.column.texts for each in candidates)
    return any("" in each.column.texts for each in candidates) and any(
        map(areas.knows, column.texts[:SAMPLE])
    )


def _assigned(columns: Sequence[LabelColumn], reader: LabelReader, wanted: Sequence[str]) -> Assigned:
    split = Typing(reader, wanted).split(columns)
    found: dict[str, list[Candidate]] = defaultdict(list)
    for _, candidate in split:
        if candidate:
            found[candidate.dimension].append(candidate)
    if "area" not in wanted and (unnamed := found.pop("area", [])):
        ends = [end for end in PLACES[1:] if end not in found]
        found |= {ends[0]: unnamed} if len(ends) == 1 else {}
    for name in ("period", "age"):
        found[name] = [each for each in found[name] if not _is_companion(each, found, columns)]
    if found.get("area"):
        # The name of a wider area may stand beside or above those of its parts.
        found["area"] += [
            Candidate(column, "area", BY_NESTING, 0)
            for column, candidate in split
            if not candidate
            and not column.header
            and len(column.texts) > 1
            and not column.is_across
            and _may_nest(column, found["area"], reader.areas)
        ]
    dimensions, places, taken = {}, [], set()
    for name, candidates in found.items():
        if candidates:
            dimensions[name], used = _merged(name, candidates, reader.areas)
            places += [(each.place, name) for each in used]
            taken |= {id(each.codes) for each in used}
    return Assigned(dimensions, [column for column, _ in split if id(column.codes) not in taken], places)


def assign(columns: Sequence[LabelColumn], reader: LabelReader, wanted: Sequence[str]) -> Assigned:
    """Where areas were learnt from a first reading, the columns that gave them are taken again."""
    if reader.areas.is_learnt:
        first = _assigned(columns, replace(reader, areas=any_areas()), wanted)
        if (area := first.dimensions.get("area")) and Typing(reader, wanted).fit("area", area) > MOSTLY:
            return first
    return _assigned(columns, reader, wanted)
