"""What the labels of a column mean, if it is of a given dimension."""

import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field

from cohorte.base.numbers import readable
from cohorte.base.words import fold
from cohorte.reading.ages import read_ages
from cohorte.reading.areas import Areas, Place
from cohorte.reading.languages import months_by_language
from cohorte.reading.periods import parse_months, parse_period, twelve_months
from cohorte.reading.table import LEFT_OUT
from cohorte.reading.table_spec import IGNORE, TableSpec
from cohorte.reading.vocabulary import (
    TOTAL,
    UNKNOWN,
    general_label,
    mentions,
    parse_birthplace,
    parse_counterpart,
    parse_nationality,
    parse_sex,
    says_total,
)

PLACES = ("area", "origin", "destination")
FOOTNOTE = r"""(?x)\s*(
    [*†‡¹²³⁴⁵⁶⁷⁸⁹⁰ᵃᵇᶜ⁾⁽]+
    | [(\[](note\ )?\w{1,2}[)\]]  # (a), [note 3]
    | (?<=\D)\d\) | (?<=\s)\w\)  # Total1), Total a)
    | (?<=\S)\s\d(,?\ ?\d)?  # Total 1, 2
    | (?<=\d{4})(\d?[)/]|\s?[a-z]{1,2})  # 20201), 2020p
)$"""


@dataclass
class Labels:
    """The meaning of each text of a column: a label, LEFT_OUT, or None if it is not understood."""

    meanings: list[Hashable]
    notes: list[str] = field(default_factory=list)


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


def _periods(texts: Sequence[str]) -> Labels:
    """Of a year given twice for a change of territory, as in the Human Mortality Database, keeps `2022+`."""
    # Among years, a fifth digit is a footnote that lost its small print.
    has_years = any(re.fullmatch(r"\d{4}", text) for text in texts)
    periods = [
        parse_period(text[:4] if has_years and re.fullmatch(r"(19|20)\d{3}", text) else text)
        for text in texts
    ]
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


def _months(texts: Sequence[str]) -> Labels:
    """Each is its first and last month. A language is taken only if it names all twelve."""
    found: list[Hashable] = [general_label(text) or parse_months(text) if text else TOTAL for text in texts]
    if None in found and 12 <= len(texts) < 20:
        for names in months_by_language().values():
            numbers = [names.get(fold(text)) for text in texts]
            if len(set(numbers) - {None}) == 12:
                return Labels([(n, n) if n else other for n, other in zip(numbers, found, strict=True)])
    return Labels(found)


def _sexes(header: str, texts: Sequence[str]) -> Labels:
    company = frozenset([*map(fold, texts), fold(header), *fold(header).split()])
    found: list[Hashable] = [parse_sex(text, company) for text in texts]
    return Labels(found, ["sex 1 is male and 2 is female"] * ({"1", "2"} <= set(texts)))


def _are_serial(texts: Sequence[str]) -> bool:
    """Whether labels only number some groups, from 0 or 1."""
    numbers = sorted(
        int(text) for text in texts if not general_label(text) and text.isdecimal() and len(text) < 3
    )
    is_all = all(text.isdecimal() or general_label(text) for text in texts)
    return (
        is_all and 3 < len(numbers) < 30 and numbers[0] < 2 and numbers[-1] - numbers[0] == len(numbers) - 1
    )


def _other_spellings(texts: Sequence[str]) -> list[list[str]]:
    """Without footnotes or numbering; and each half of labels that join code and name, or two languages."""
    spellings = [[re.sub(FOOTNOTE, "", text) or text for text in texts]]
    if all(re.match(r"\d\d?[.)] ?\S", text) for text in texts):
        spellings.append([re.sub(r"^\d+[.)] ?", "", text) for text in texts])
    if all(re.match(r"\w\S*: ?\S", text) for text in texts):
        spellings += [[text.split(":", 1)[side].strip() for text in texts] for side in (1, 0)]
    elif any(halves := [re.fullmatch(r"(.+?)(?: / | - | \| |/(?=\D)| \()(.+?)\)?", text) for text in texts]):
        spellings += [
            [
                found[side] if found and not mentions("not_a_count", text) else text
                for text, found in zip(texts, halves, strict=True)
            ]
            for side in (2, 1)
        ]
    return spellings


@dataclass(frozen=True)
class LabelReader:
    """`is_international` says that the table is one of many countries."""

    measure: str
    areas: Areas
    spec: TableSpec
    is_international: bool = False

    def _parse(self, dimension: str, header: str, texts: Sequence[str]) -> Labels:
        if dimension == "age" and mentions("grouped", header) and _are_serial(texts):
            return Labels([general_label(text) for text in texts])
        if dimension == "age":
            ages, notes = read_ages(texts, self.measure == "births")
            return Labels(list(ages), notes)
        readers: dict[str, Callable[[], Labels]] = {
            **dict.fromkeys(PLACES, lambda: _places(header, texts, self.areas, self.is_international)),
            "birthplace": lambda: _birthplaces(texts, self.areas),
            "period": lambda: _periods(texts),
            "month": lambda: _months(texts),
            "sex": lambda: _sexes(header, texts),
        }
        parsers: dict[str, Callable[[str], Hashable]] = {
            "nationality": lambda text: parse_nationality(text) or text or None,
            "counterpart": parse_counterpart,
            "category": lambda text: TOTAL if general_label(text) == TOTAL or not text else text,
            "birth_year": _birth_year,
        }
        return readers[dimension]() if dimension in readers else Labels(list(map(parsers[dimension], texts)))

    def _best_reading(self, dimension: str, header: str, texts: list[str]) -> Labels:
        """Labels that are not understood as they stand get a second chance in another spelling."""
        best = self._parse(dimension, header, texts)
        if None not in best.meanings:
            return best
        for spelling in _other_spellings(texts):
            tried = [
                new if meaning is None else old
                for old, new, meaning in zip(texts, spelling, best.meanings, strict=True)
            ]
            if tried != texts:
                labels = self._parse(dimension, header, tried)
                # `Total - foreigners` is no second total, and `0-4 (urban)` no second `0-4`.
                known = [meaning for meaning in labels.meanings if meaning not in (None, LEFT_OUT)]
                before = [meaning for meaning in best.meanings if meaning not in (None, LEFT_OUT)]
                is_twice = len(known) - len(set(known)) > len(before) - len(set(before))
                if labels.meanings.count(None) < best.meanings.count(None) and (
                    not is_twice or dimension == "period"
                ):
                    best, texts = labels, tried
        loose = [
            i for i, meaning in enumerate(best.meanings) if meaning is None and says_total(texts[i], header)
        ]
        if len(loose) == 1 and not any(general_label(text) == TOTAL for text in texts):
            return self._parse(
                dimension, header, [TOTAL if i in loose else text for i, text in enumerate(texts)]
            )
        return best

    def read(self, dimension: str, header: str, texts: Sequence[str]) -> Labels:
        """The labels' meanings, the user's synonyms first. Rows of medians and ratios are left out."""
        synonyms = self.spec.synonyms(dimension)
        spelt = [
            re.sub(r"(?i)^(from|to) ", "", text)
            if dimension in PLACES[1:] and text.casefold() not in synonyms
            else text
            for text in texts
        ]
        spelt = [synonyms.get(text.casefold(), text) for text in spelt]
        best = self._best_reading(dimension, header, [text for text in spelt if text != IGNORE])
        meanings = iter(best.meanings)
        labels = Labels([LEFT_OUT if text == IGNORE else next(meanings) for text in spelt], best.notes)
        labels.notes += ["labels.csv leaves some rows out"] * (IGNORE in spelt)
        for i, text in enumerate(texts if any(labels.meanings) else ()):
            if labels.meanings[i] is None and dimension not in PLACES and mentions("not_a_count", text):
                labels.meanings[i] = LEFT_OUT
                labels.notes.append(f"the rows of {text!r} are left out")
        return labels


def is_specific(meaning: Hashable) -> bool:
    return meaning not in (None, LEFT_OUT, TOTAL, UNKNOWN)
