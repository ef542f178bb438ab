"""Which column is which dimension, and what each of its labels means."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

from cohorte.base.words import fold
from cohorte.reading.areas import Areas, Place
from cohorte.reading.periods import parse_month, parse_period
from cohorte.reading.vocabulary import (
    COLUMNS,
    TOTAL,
    Ages,
    first_match,
    general_label,
    parse_age,
    parse_birthplace,
    parse_counterpart,
    parse_nationality,
    parse_sex,
)

PLACES = ("area", "origin", "destination")
CONTRACT_NAMES = ("date", "year", "area", "sex", "age", "mother age", "birthplace", "mother birthplace")
LEFT_OUT = "left out"
CURES = {
    "period": "Write a year (2021), a span (2012-2020) or a date (2022-01-01)",
    "month": "Write 1 to 12",
    "sex": "Write male, female, total or unknown",
    "age": (
        "Write 7, 5-9, 90+, total or unknown; a spreadsheet turns 5-9 into a date unless the column is text"
    ),
    "birth_year": "Write a year",
    "birthplace": "Write native, foreign, total or unknown",
    "nationality": "Write national, foreign or total",
    "counterpart": "Write abroad or rest_of_country",
    **dict.fromkeys(PLACES, "Use a code or a name from areas.csv, or add the area there"),
}


@dataclass
class Labels:
    """The meaning of each text of a column: a label, LEFT_OUT, or None if it is not understood."""

    meanings: list[Hashable]
    notes: list[str] = field(default_factory=list)


def _share(texts: Sequence[str], meanings: Sequence[Hashable]) -> float:
    specific = [
        meaning is not None for text, meaning in zip(texts, meanings, strict=True) if not general_label(text)
    ]
    return sum(specific) / len(specific) if specific else 0.0


def by_content(header: str, texts: Sequence[str], areas: Areas) -> str | None:
    """The dimension that most of a column's labels belong to. Bare numbers count only under no header."""
    texts = list(texts[:300])
    is_numbers = all(re.fullmatch(r"[\d.,\s]*", text) or general_label(text) for text in texts)
    if is_numbers and header:
        return None
    candidates = ["sex", "age", "area"] if header else ["period", "sex", "birthplace", "age", "area"]
    if (
        is_numbers
        and "0" not in texts
        and _share(texts, parse_labels("area", header, texts, areas).meanings) == 1
    ):
        candidates.remove("age")
    for dimension in candidates:
        meanings = parse_labels(dimension, header, texts, areas).meanings
        if _share(texts, [None if meaning == LEFT_OUT else meaning for meaning in meanings]) > 0.6:
            return dimension
    return None


def assign_columns(
    headers: Sequence[str], texts: Sequence[Sequence[str]], areas: Areas, wanted: Sequence[str]
) -> dict[str, list[int]]:
    """The positions of each dimension's columns, from the widest to the finest.

    Other columns are left out.
    """
    named = [first_match(COLUMNS, header) for header in headers]
    columns: dict[str, list[int]] = {}
    for dimension in dict.fromkeys(name for name in named if name in wanted):
        assert dimension is not None
        found = [i for i, name in enumerate(named) if name == dimension]
        exact = [i for i in found if fold(headers[i]) in CONTRACT_NAMES]
        most_detailed = max(exact or found, key=lambda i: len(texts[i]))
        columns[dimension] = found if dimension == "area" and not exact else [most_detailed]
    nested: dict[str, list[int]] = {}
    for i, header in enumerate(headers):
        guess = None if named[i] else by_content(header, texts[i], areas)
        if guess == "area" and "area" not in wanted:
            guess = (
                next((end for end in PLACES[1:] if end not in columns), None)
                if columns.keys() & PLACES
                else None
            )
        if guess and guess in wanted and guess not in columns:
            nested.setdefault(guess, []).append(i)
    return columns | nested


def _places(header: str, texts: Sequence[str], areas: Areas, is_international: bool) -> Labels:
    is_communities = re.fullmatch(
        r"ccaa|(autonomous )?communit(y|ies)|comunidad\w*( y ciudades)?( autonom\w*)?", fold(header)
    )
    places = [areas.resolve(text, "community" if is_communities else None) for text in texts]
    labels = Labels(list(places))
    whole = {place.area for place in places if place and not place.part}
    given = {place.part for place in places if place}
    smaller = others = 0
    for i, (text, place) in enumerate(zip(texts, places, strict=True)):
        if place and place.area and place.part:
            pieces = areas.by_code[place.area].parts
            if place.area in whole:
                labels.meanings[i] = LEFT_OUT
                smaller += 1
            elif place.part not in pieces or not given.issuperset(pieces):
                labels.meanings[i] = None
        elif not place and is_international and whole:
            is_abroad = not text.startswith(areas.root) or re.search("[XZ]{2}$", text)
            if is_abroad or any(other != text and other.startswith(text) for other in texts):
                labels.meanings[i] = LEFT_OUT
                others += 1
    if smaller:
        labels.notes.append(f"{smaller:,} smaller areas are left out, as the areas that hold them are given")
    if others:
        labels.notes.append(f"{others:,} other countries' areas and subtotals are left out")
    return labels


def _birthplaces(texts: Sequence[str], areas: Areas) -> Labels:
    home = Place(areas.root)
    found = [parse_birthplace(text) or ("native" if areas.resolve(text) == home else None) for text in texts]
    if None in found and {"native", TOTAL} <= set(found):
        return Labels([label or LEFT_OUT for label in found], ["all other birthplaces count as foreign"])
    return Labels(list(found))


def _ages(texts: Sequence[str]) -> Labels:
    found = [parse_age(text) for text in texts]
    oldest = max((age.last for age in found if isinstance(age, Ages) and age.last is not None), default=-1)
    return Labels(
        [
            Ages(oldest + 1, None) if fold(text) == "y open" else age
            for text, age in zip(texts, found, strict=True)
        ]
    )


def _birth_year(text: str) -> Hashable:
    period = parse_period(text)
    if period and period.is_whole_years and len(period.years) == 1:
        return period.first_year
    return TOTAL if general_label(text) == TOTAL or not text else None


def parse_labels(
    dimension: str, header: str, texts: Sequence[str], areas: Areas, is_international: bool = False
) -> Labels:
    """`is_international` says that the table is one of many countries."""
    if dimension in PLACES:
        return _places(header, texts, areas, is_international)
    if dimension == "birthplace":
        return _birthplaces(texts, areas)
    if dimension == "age":
        return _ages(texts)
    if dimension == "sex":
        company = frozenset(map(fold, texts))
        return Labels([parse_sex(text, company) for text in texts])
    if dimension in ("nationality", "counterpart"):
        return Labels(
            [(parse_nationality if dimension == "nationality" else parse_counterpart)(text) for text in texts]
        )
    if dimension == "birth_year":
        return Labels([_birth_year(text) for text in texts])
    if dimension == "month":
        return Labels(
            [TOTAL if general_label(text) == TOTAL or not text else parse_month(text) for text in texts]
        )
    periods: list[Hashable] = [parse_period(text) for text in texts]
    if any(periods):
        periods = [
            LEFT_OUT if general_label(text) == TOTAL else period
            for text, period in zip(texts, periods, strict=True)
        ]
    return Labels(periods)
