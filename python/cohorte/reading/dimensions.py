"""Which column is which dimension, and what each of its labels means."""

import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from cohorte.base.numbers import readable
from cohorte.base.words import fold
from cohorte.reading.areas import Areas, Place
from cohorte.reading.periods import parse_month, parse_period, twelve_months
from cohorte.reading.table_spec import IGNORE, TableSpec
from cohorte.reading.vocabulary import (
    TOTAL,
    Ages,
    column_hinted,
    column_named,
    general_label,
    meaning_of,
    mentions,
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
    "category": "Write any name",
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


def _places(header: str, texts: Sequence[str], areas: Areas, is_international: bool) -> Labels:
    is_communities = re.fullmatch(
        r"ccaa|(autonomous )?communit(y|ies)|comunidad\w*( y ciudades)?( autonom\w*)?", fold(header)
    )
    level = "community" if is_communities else None
    places = [areas.resolve(text, level) for text in texts]
    if areas.takes_any:
        return Labels(
            [place or (Place(text) if text else None) for text, place in zip(texts, places, strict=True)]
        )
    # A table that names the whole country under such a header is one of many countries.
    is_of_countries = len(areas.leaves) == 1 or bool(re.search("geo|countr|location|ref area", fold(header)))
    has_others = is_of_countries and any(
        place == Place(areas.root) and areas.knows(text) for text, place in zip(texts, places, strict=True)
    )
    labels = Labels(list(places))
    whole = {place.area for place in places if place and not place.part}
    parts = {place.part for place in places if place}
    smaller = others = 0
    for i, (text, place) in enumerate(zip(texts, places, strict=True)):
        if place and place.area and place.part:
            pieces = areas.by_code[place.area].parts
            if place.area in whole:
                labels.meanings[i] = LEFT_OUT
                smaller += 1
            elif place.part not in pieces or not parts.issuperset(pieces):
                labels.meanings[i] = None
        elif not place and is_international and whole:
            is_abroad = not text.startswith(areas.root) or re.search("[XZ]{2}$", text)
            if is_abroad or any(other != text and other.startswith(text) for other in texts):
                labels.meanings[i] = LEFT_OUT
                others += 1
        elif not place and text and has_others:
            labels.meanings[i] = LEFT_OUT
            others += 1
    if smaller:
        labels.notes.append(
            f"{readable(smaller)} smaller areas are left out, as the areas that hold them are given"
        )
    if others:
        labels.notes.append(f"{readable(others)} other countries and areas are left out")
    return labels


def _birth_year(text: str) -> Hashable:
    period = parse_period(text)
    if period and period.is_whole_years and len(period.years) == 1:
        return period.first_year
    return TOTAL if general_label(text) == TOTAL or not text else None


def _birthplaces(texts: Sequence[str], areas: Areas) -> Labels:
    home = Place(areas.root)
    found = [parse_birthplace(text) or ("native" if areas.resolve(text) == home else None) for text in texts]
    for named, other in (("native", "foreign"), ("foreign", "native")):
        if None in found and {named, TOTAL} <= set(found):
            return Labels([label or LEFT_OUT for label in found], [f"all other birthplaces count as {other}"])
    return Labels(list(found))


def _regrouped(spans: Sequence[Ages], is_mothers: bool) -> tuple[dict[Ages, Ages], list[str]]:
    """What sorted ages such as 0, 5, 10 or 0-5, 5-10 stand for."""
    steps = [b.first - a.first for a, b in pairwise(spans)]
    regular = set(steps[2:] if steps[:2] == [1, 4] else steps)
    if len(spans) >= 5 and regular in ({5}, {10}) and all(span.last in (span.first, None) for span in spans):
        last = Ages(
            spans[-1].first, spans[-1].first + steps[-1] - 1 if is_mothers and spans[-1].last else None
        )
        groups = {a: Ages(a.first, b.first - 1) for a, b in pairwise(spans)} | {spans[-1]: last}
        return groups, ["each age is the first of a group"]
    wide = [span for span in spans if span.last != span.first]
    touching = [a.last == b.first for a, b in pairwise(wide)]
    if sum(touching) >= 2 and all(touching[1:]):
        groups = {
            span: Ages(span.first, span.last - 1)
            for span in wide
            if span.last and (span != wide[0] or touching[0])
        }
        return groups, ["each age group ends before its upper number"]
    return {}, []


def _ages(texts: Sequence[str], is_mothers: bool) -> Labels:
    # Words that stand before every age, as in `Population 00-04`, say nothing.
    openings = {re.split(r"\d", text)[0] for text in texts if re.search(r"\d", text)}
    shared = openings.pop() if len(openings) == 1 and len(texts) > 2 else ""
    found = [parse_age(text) or parse_age(text.removeprefix(shared)) for text in texts]
    spans = sorted(
        {age for age in found if isinstance(age, Ages)}, key=lambda age: (age.first, age.last or 999)
    )
    groups, notes = _regrouped(spans, is_mothers)
    beyond = Ages(max((age.last for age in spans if age.last is not None), default=-1) + 1, None)
    meanings: list[Hashable] = []
    for text, age in zip(texts, found, strict=True):
        if age is None and mentions("not_a_count", text):
            meanings.append(LEFT_OUT)
            notes.append(f"the rows of {text!r} are left out")
        elif fold(text) in ("y open", "open ended age class"):
            meanings.append(beyond)
        else:
            meanings.append(groups.get(age, age) if isinstance(age, Ages) else age)
    return Labels(meanings, notes)


def _periods(texts: Sequence[str]) -> Labels:
    """Of a year given twice for a change of territory, as in the Human Mortality Database, keeps `2022+`."""
    periods = [parse_period(text) for text in texts]
    if all(
        re.fullmatch(r"\d{4}-\d\d", text) and (int(text[:4]) + 1) % 100 == int(text[5:]) for text in texts
    ):
        # One such label, as 2010-11, may be a month. Several are years.
        periods = [twelve_months(int(text[:4]), 7) for text in texts] if len(texts) > 1 else periods
    replaced = [text for text in texts if text.endswith("-") and f"{text[:-1]}+" in texts]
    return Labels(
        [
            LEFT_OUT if text in replaced or (any(periods) and general_label(text) == TOTAL) else period
            for text, period in zip(texts, periods, strict=True)
        ],
        [f"in {text[:-1]} the territory changed, and the new one is used" for text in replaced],
    )


@dataclass(frozen=True)
class LabelReader:
    """`is_international` says that the table is one of many countries."""

    measure: str
    areas: Areas
    spec: TableSpec
    is_international: bool = False

    def _parse(self, dimension: str, header: str, texts: Sequence[str]) -> Labels:
        if dimension in PLACES:
            return _places(header, texts, self.areas, self.is_international)
        if dimension == "birthplace":
            return _birthplaces(texts, self.areas)
        if dimension == "age":
            return _ages(texts, self.measure == "births")
        if dimension == "period":
            return _periods(texts)
        company = frozenset(map(fold, [*texts, header]))
        parsers: dict[str, Callable[[str], Hashable]] = {
            "sex": lambda text: parse_sex(text, company),
            "nationality": lambda text: parse_nationality(text) or text or None,
            "counterpart": parse_counterpart,
            "category": lambda text: TOTAL if general_label(text) == TOTAL or not text else text,
            "birth_year": _birth_year,
            "month": lambda text: TOTAL if general_label(text) == TOTAL or not text else parse_month(text),
        }
        is_coded = dimension == "sex" and {"1", "2"} <= company
        return Labels(list(map(parsers[dimension], texts)), ["sex 1 is male and 2 is female"] * is_coded)

    def read(self, dimension: str, header: str, texts: Sequence[str]) -> Labels:
        """The labels' meanings, the user's synonyms first. `M: Males` is read by name, or else by code."""
        synonyms = self.spec.synonyms(dimension)
        texts = [
            re.sub(r"(?i)^(from|to) ", "", text)
            if dimension in PLACES[1:] and text.casefold() not in synonyms
            else text
            for text in texts
        ]
        texts = [synonyms.get(text.casefold(), text) for text in texts]
        kept = [text for text in texts if text != IGNORE]
        readings = [self._parse(dimension, header, kept)]
        if None in readings[0].meanings and all(re.match(r"\w\S*: ?\S", text) for text in kept):
            readings += [
                self._parse(dimension, header, [text.split(":", 1)[side].strip() for text in kept])
                for side in (1, 0)
            ]
        best = min(readings, key=lambda labels: labels.meanings.count(None))
        meanings = iter(best.meanings)
        ignored = ["labels.csv leaves some rows out"] * (IGNORE in texts)
        return Labels(
            [LEFT_OUT if text == IGNORE else next(meanings) for text in texts], best.notes + ignored
        )

    def _understood(self, dimension: str, header: str, texts: Sequence[str]) -> float:
        """The share of a column's labels that are of that dimension. Those left out count for a little."""
        meanings = self.read(dimension, header, texts).meanings
        return _share(texts, [None if meaning == LEFT_OUT else meaning for meaning in meanings]) + 0.1 * (
            LEFT_OUT in meanings and any(meanings)
        )

    def _by_content(self, header: str, texts: Sequence[str]) -> str | None:
        """The dimension that most of a column's labels belong to. Bare numbers count only under no header."""
        texts = list(texts[:300])
        is_numbers = all(re.fullmatch(r"[\d.,\s]*", text) or general_label(text) for text in texts)
        if (is_numbers and header) or meaning_of("summed", header):
            return None
        candidates = ["sex", "age", "area"] if header else ["period", "sex", "birthplace", "age", "area"]
        if (
            is_numbers
            and "0" not in texts
            and not self.areas.takes_any
            and self._understood("area", header, texts) == 1
        ):
            candidates.remove("age")
        if self.areas.takes_any and header:
            candidates.remove("area")
        return next((name for name in candidates if self._understood(name, header, texts) > 0.6), None)

    def assign_columns(
        self, headers: Sequence[str], texts: Sequence[Sequence[str]], wanted: Sequence[str]
    ) -> dict[str, list[int]]:
        """The positions of each dimension's columns, widest first. Other columns are left out."""
        named = [column_named(header) for header in headers]
        hinted = [name or column_hinted(header) for name, header in zip(named, headers, strict=True)]
        columns: dict[str, list[int]] = {}
        for dimension in dict.fromkeys(name for name in hinted if name and name in wanted):
            found = [i for i, name in enumerate(hinted) if name == dimension]
            if len(found) > 1 or not named[found[0]]:
                fits = {i: self._understood(dimension, headers[i], texts[i]) for i in found}
                # Blank cells mark a nested table's finer columns, which are kept however their labels fit.
                least = {
                    i: 0.6 if dimension != "area" else -1 if named[i] and "" in texts[i] else 0 for i in found
                }
                found = [i for i in found if fits[i] > least[i]] or [i for i in found if named[i]]
                found.sort(
                    key=lambda i: (
                        fold(headers[i]) in CONTRACT_NAMES,
                        fits[i],
                        len(texts[i]),
                        "code" not in fold(headers[i]),
                    )
                )
            is_nested = (
                dimension == "area"
                and len({len(texts[i]) for i in found}) > 1
                and all(named[i] for i in found)
            )
            if found:
                columns[dimension] = (
                    sorted(found)
                    if is_nested and fold(headers[found[-1]]) not in CONTRACT_NAMES
                    else found[-1:]
                )
        nested: dict[str, list[int]] = {}
        for i, header in enumerate(headers):
            guess = None if named[i] or hinted[i] in columns else self._by_content(header, texts[i])
            if guess == "area" and "area" not in wanted:
                guess = (
                    next((end for end in PLACES[1:] if end not in columns), None)
                    if columns.keys() & PLACES
                    else None
                )
            if guess and guess in wanted and guess not in columns:
                nested.setdefault(guess, []).append(i)
        return columns | nested
