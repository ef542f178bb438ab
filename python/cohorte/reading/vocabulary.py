"""What headers and labels mean. The words are in vocabulary.csv, as patterns for folded text."""

import csv
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from cohorte.base.words import fold, unaccented

TOTAL = "total"
UNKNOWN = "unknown"
OLDEST = 130
EVERY_AGE = "999"  # The US Census Bureau's code.


@cache
def patterns(kind: str) -> dict[str, str]:
    """For each meaning, its words in all languages."""
    found: dict[str, list[str]] = {}
    with Path(__file__).with_suffix(".csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            if row["kind"] == kind:
                found.setdefault(row["meaning"], []).append(row["pattern"])
    return {meaning: f"(?:{'|'.join(words)})" for meaning, words in found.items()}


def words_of(kind: str) -> str:
    return f"(?:{'|'.join(patterns(kind).values())})"


@cache
def _whole(kind: str) -> re.Pattern[str]:
    return re.compile(
        "|".join(f"(?P<m{number}>{words})" for number, words in enumerate(patterns(kind).values()))
    )


def meaning_of(kind: str, text: str) -> str | None:
    """The first meaning whose words are the whole of the text."""
    found = _whole(kind).fullmatch(fold(text))
    return list(patterns(kind))[int((found.lastgroup or "")[1:])] if found else None


def mentions(kind: str, text: str) -> list[str]:
    """The meanings whose words stand in the text, in their order there."""
    found = {
        meaning: at.start()
        for meaning, words in patterns(kind).items()
        if (at := re.search(rf"\b{words}\b", fold(text)))
    }
    return sorted(found, key=found.__getitem__)


MEASURES = patterns("measure")


def column_named(header: str) -> str | None:
    """The dimension that a header names. In births, age and birthplace are the mother's."""
    return meaning_of("column", re.sub(rf"\b{words_of('mother')}\b", "", fold(header)))


def column_hinted(header: str) -> str | None:
    """The dimension that a header such as `Year Code` or `Location` suggests, for its labels to confirm."""
    bare = re.sub(rf"\b{words_of('header_noise')}\b", "", fold(header.partition(":")[0]))
    return column_named(bare) or meaning_of("possible_area", bare) or meaning_of("possible_area", header)


def general_label(text: str) -> str | None:
    """TOTAL or UNKNOWN, if the label is one of them."""
    return meaning_of("general", text)


def parse_sex(text: str, company: frozenset[str] = frozenset()) -> str | None:
    """Letters and numbers depend on their `company`: the column's folded labels and header.

    `M` is male beside `F`, and female (mujer) beside `H`. 1 and 2 are as in ISO 5218.
    """
    letters = {"h": "male", **dict.fromkeys("fwkd", "female")}
    # V is varón or vrouw, so only the header can tell.
    letters |= {"v": "female"} if "geslacht" in company else {"v": "male"} if "sexo" in company else {}
    if "v" in company and "v" not in letters:
        return general_label(text)
    if others := {letters[letter] for letter in company & letters.keys()}:
        letters["m"] = "female" if "male" in others else "male"
    if {"1", "2"} <= company and any(meaning_of("column", word) == "sex" for word in company):
        letters |= {"0": TOTAL, "1": "male", "2": "female", "9": UNKNOWN}
    return letters.get(fold(text)) or general_label(text) or meaning_of("sex", text)


def _abroad(text: str, meaning: str) -> str | None:
    return meaning if meaning_of("birthplace", text) == "foreign" else None


def parse_nationality(text: str) -> str | None:
    return general_label(text) or meaning_of("nationality", text) or _abroad(text, "foreign")


def parse_counterpart(text: str) -> str | None:
    return general_label(text) or meaning_of("counterpart", text) or _abroad(text, "abroad")


def parse_birthplace(text: str) -> str | None:
    return general_label(text) or meaning_of("birthplace", text)


@dataclass(frozen=True)
class Ages:
    """Completed years from `first` to `last`, or with no upper end."""

    first: int
    last: int | None

    def __str__(self) -> str:
        if self.last is None:
            return f"{self.first}+"
        return str(self.first) if self.first == self.last else f"{self.first}-{self.last}"


def _ages_in(words: str) -> Ages | None:
    word, dash = patterns("age"), r"[-\u2010-\u2015\u2212]"
    if found := re.fullmatch(r"(\d+)(?:[.,]0+)?", words):
        return Ages(int(found[1]), int(found[1]))
    if found := re.fullmatch(
        rf"(?P<a>\d+)(?:{dash}|{word['to']}|(?P<open>{word['up_to']}|{dash}<))(?P<b>\d+)", words
    ):
        return Ages(int(found["a"]), int(found["b"]) - bool(found["open"]))
    if found := re.fullmatch(r"(1\d)-", words):  # The Human Fertility Database's youngest mothers.
        return Ages(0, int(found[1]))
    if found := re.fullmatch(rf"(?P<a>\d+)(?:\+|{word['and_over']})|(?:ge|>=|≥)(?P<b>\d+)", words):
        return Ages(int(found["a"] or found["b"]), None)
    if found := re.fullmatch(rf"{word['under']}(?P<b>\d+)", words):
        return Ages(0, int(found["b"]) - 1)
    return Ages(0, 0) if re.fullmatch(word["infant"], words) else None


def parse_age(text: str) -> Ages | str | None:
    if general := TOTAL if text == EVERY_AGE else general_label(text):
        return general
    word = patterns("age")
    words = re.sub(r"^y_?(?=\d|ge|lt)", "", re.sub(rf"\b{word['one']}\b", "1", unaccented(text)))
    words = re.sub(
        rf"(-(?=jahr))?(?<![a-z]){word['filler']}\b'?", " ", re.sub(r"(?<=\d)\s+(?=\d)", "?", words)
    )
    ages = _ages_in(re.sub(r"\s+", "", words))
    return ages if ages and ages.first <= (OLDEST if ages.last is None else ages.last) <= OLDEST else None
