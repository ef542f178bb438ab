"""The names of the tables that state the future in detail, and of their columns of values."""

import re

from cohorte.base.words import fold

# Each component, and the measure whose labels it has.
MEASURE_OF = {
    "fertility": "births",
    "mortality": "deaths",
    **{name: name for name in ("immigration", "emigration", "net_migration", "population")},
}
COMPONENT_OF = {measure: component for component, measure in MEASURE_OF.items()}
ASSUMED = tuple(f"assumed_{component}" for component in MEASURE_OF)
COUNT, RATE, PROBABILITY, SHARE = "value", "rate", "probability", "share"
UNIT_WORDS = {
    COUNT: r"values?|valor(es)?|counts?",
    RATE: r"rates?|tasas?|n?mx|asfr",
    PROBABILITY: r"probabilit(y|ies)|probabilidad(es)?|n?qx",
    SHARE: r"shares?",
}
PER = {1000: r"\b(por mil|per (thousand|mille|1 ?000))\b", 100: r"\b(per ?cent|por ciento|per 100)\b(?! 000)"}


def component_in(name: str) -> str | None:
    """The component that the name of a file, a sheet or a measure starts with."""
    words = {each: f"{fold(each)}|{fold(measure)}" for each, measure in MEASURE_OF.items()}
    return next((each for each in words if re.match(rf"assumed ({words[each]})(?![a-z])", fold(name))), None)


def per_in(text: str) -> int:
    """The number of persons that a title's or a header's rates are per."""
    words = fold(text.replace("‰", " per mille ").replace("%", " percent "))
    return next((per for per, pattern in PER.items() if re.search(pattern, words)), 1)


def unit_named(header: str) -> str | None:
    rest = "( .*)?" if per_in(header) > 1 else ""
    named = (unit for unit, words in UNIT_WORDS.items() if re.fullmatch(f"({words}){rest}", fold(header)))
    return next(named, None)


def units_mentioned(text: str) -> list[str]:
    return [unit for unit, words in UNIT_WORDS.items() if re.search(rf"\b({words})\b", fold(text))]
