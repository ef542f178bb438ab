"""What headers and labels mean. The words are in vocabulary.csv, as patterns for folded text."""

import csv
import re
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

from cohorte.base.words import fold, unaccented

TOTAL = "total"
UNKNOWN = "unknown"
OLDEST = 130
LOST = "\ufffd|ï¿½"
UNSPACED = "\u3040-\u9fff"
EVERY_AGE = "999"  # The US Census Bureau's code.


@cache
def patterns(kind: str) -> dict[str, str]:
    """For each meaning, its words in all languages."""
    found: dict[str, list[str]] = {}
    with Path(__file__).with_suffix(".csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            if row["kind"] == kind:
                found.setdefault(row["meaning"], []).append(
                    re.sub(r"[^\x00-\x7f]", lambda at: unaccented(at[0]), row["pattern"])
                )
    return {meaning: f"(?:{'|'.join(words)})" for meaning, words in found.items()}


@cache
def words_of(kind: str) -> str:
    return f"(?:{'|'.join(patterns(kind).values())})"


@cache
def _whole(kind: str) -> re.Pattern[str]:
    return re.compile(
        "|".join(f"(?P<m{number}>{words})" for number, words in enumerate(patterns(kind).values()))
    )


def _spellings(text: str) -> list[str]:
    """The folded text. A letter that was lost to a wrong encoding may have been any accented one."""
    return (
        [fold(re.sub(LOST, letter, text)) for letter in "aeiounc"] if re.search(LOST, text) else [fold(text)]
    )


@lru_cache(maxsize=2**16)
def meaning_of(kind: str, text: str) -> str | None:
    """The first meaning whose words are the whole of the text."""
    found = next(filter(None, map(_whole(kind).fullmatch, _spellings(text))), None)
    return list(patterns(kind))[int((found.lastgroup or "")[1:])] if found else None


@cache
def _anywhere(kind: str) -> dict[str, re.Pattern[str]]:
    """Chinese and Japanese put no spaces between words."""
    start, end = rf"(?:\b|(?=[{UNSPACED}]))", rf"(?:\b|(?<=[{UNSPACED}]))"
    return {meaning: re.compile(f"{start}{words}{end}") for meaning, words in patterns(kind).items()}


def mentions(kind: str, text: str) -> list[str]:
    """The meanings whose words stand in the text, in their order there."""
    folded = " ".join(_spellings(text.replace("%", " percent ").replace("‰", " percent ")))
    found = {
        meaning: at.start() for meaning, words in _anywhere(kind).items() if (at := words.search(folded))
    }
    return sorted(found, key=found.__getitem__)


MEASURES = patterns("measure")


@lru_cache(maxsize=2**14)
def column_named(header: str) -> str | None:
    """The dimension that a header names. In births, age and birthplace are the mother's."""
    return meaning_of("column", re.sub(rf"\b{words_of('mother')}\b", "", fold(header)))


@lru_cache(maxsize=2**14)
def column_hinted(header: str) -> str | None:
    """The dimension that a header such as `Year Code` or `Location` suggests, for its labels to confirm."""
    bare = re.sub(rf"\b{words_of('header_noise')}\b", "", fold(header.partition(":")[0]))
    return column_named(bare) or meaning_of("possible_area", bare) or meaning_of("possible_area", header)


def dimensions_mentioned(header: str, most_words: int = 7) -> list[str]:
    """The dimensions that words of a header name, as in `CD_SEX` or `Place of usual residence: county`."""
    words = fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)).split()
    found = [
        meaning_of("column", word) or meaning_of("area_word", word)
        for word in words
        if len(word) > 2 or not word.isascii()
    ]
    found += [name for name in mentions("column", header) if not header.isascii()]
    names = [
        name for name in dict.fromkeys(found) if name and name not in ("origin", "destination", "category")
    ]
    if most_words < 10 and (others := mentions("not_residence", " ".join(words))):
        is_cohort = "period" in names and "birth" in others
        names = [name for name in names if name not in ("area", "period")] + ["birth_year"] * is_cohort
    return names if len(words) <= most_words else []


def names_dimension(text: str) -> bool:
    return (
        not text[:1].isdecimal()
        and not general_label(text)
        and bool(column_named(text) or column_hinted(text))
    )


def starts_notes(text: str) -> bool:
    """Whether a line opens the notes below a table. The colon matters: Fuentes de Ebro is a place."""
    name, colon, _ = text.partition(":")
    return bool(re.match(r"©|-{3,}$|_{3,}$", text) or (colon and meaning_of("notes", name)))


def _is_filler(word: str, measure: str) -> bool:
    return bool(
        general_label(word) == TOTAL
        or meaning_of("filler", word)
        or meaning_of("value", word)
        or meaning_of("column", word)
        or meaning_of("multiple", word)
        or meaning_of("measure", word) in (measure, "census" if measure == "population" else measure)
    )


def is_plain(text: str, measure: str) -> bool:
    """Whether a label only says that these are all the counts, as `Total population (number)` does."""
    if general_label(text) == TOTAL or meaning_of("measure", text) == measure or column_named(text):
        return True
    if meaning_of("measure", text) in ("births", "deaths"):
        return False
    text = re.sub(
        rf"\b({patterns('general')[TOTAL].replace('( .*)?', '')}|{MEASURES.get(measure, '$^')})\b",
        " ",
        fold(text),
    )
    return all(_is_filler(word, measure) for word in text.split())


def says_total(text: str, header: str) -> bool:
    """Whether a label joins a word for the total to its column's name, as `Citizenship - total` does."""
    own = set(fold(header).split())
    words = [word for word in fold(text).split() if word not in own]
    if not any(general_label(word) == TOTAL and len(word) > 1 for word in words):
        return False
    is_joined = bool(re.fullmatch(r"(?i)\D+ [-\u2013] \w+|\w+ [-\u2013] \D+", text)) and any(
        meaning_of(kind, part)
        for part in re.split(r" [-\u2013] ", text)
        for kind in ("column", "summed", "possible_area")
    )
    return is_joined or all(_is_filler(word, "population") for word in words)


def general_label(text: str) -> str | None:
    """TOTAL or UNKNOWN, if the label is one of them."""
    return meaning_of("general", text)


def sex_letters(company: frozenset[str]) -> dict[str, str]:
    """What single letters mean beside one another. `M` is male beside `F`, and female (mujer) beside `H`."""
    letters = {"h": "male", **dict.fromkeys("fwkdz", "female"), "ж": "female", "м": "male"}
    # V is varón or vrouw, so only the header can tell.
    letters |= {"v": "female"} if "geslacht" in company else {"v": "male"} if "sexo" in company else {}
    if "v" in company and "v" not in letters:
        return {}
    letters = {letter: sex for letter, sex in letters.items() if letter in company}
    if letters and "m" in company and len(set(letters.values())) == 1:
        letters["m"] = "female" if "male" in letters.values() else "male"
    return letters


def parse_sex(text: str, company: frozenset[str] = frozenset()) -> str | None:
    """Letters and numbers depend on their `company`: the column's folded labels and header.

    1 and 2 are as in ISO 5218.
    """
    letters = sex_letters(company | {fold(text)} & {"f"})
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
    word, dash = patterns("age"), r"[-~\u2010-\u2015\u2212\u301c]+"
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


@lru_cache(maxsize=2**14)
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
