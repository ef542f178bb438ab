"""The names of months and countries in many languages, from Unicode's CLDR as Babel carries it."""

from collections import defaultdict
from functools import cache

from babel import Locale

from cohorte.base.words import fold

# Beside those of vocabulary.csv. Each takes 10 ms to load.
MONTH_LANGUAGES = """nb fi is et lv lt pl cs sk sl hr sr sr_Latn hu ro bg mk sq el tr ru uk be ka hy az kk
    he ar fa hi th vi id ms ja ko zh""".split()  # noqa: SIM905
COUNTRY_LANGUAGES = ("en", "es", "fr", "de")


@cache
def months_by_language() -> dict[str, dict[str, int]]:
    """Folded names, in full and in each grammatical form."""
    return {
        language: {
            fold(name): number
            for form in ("format", "stand-alone")
            for number, name in Locale.parse(language).months[form]["wide"].items()
        }
        for language in MONTH_LANGUAGES
    }


@cache
def month_names() -> dict[str, int]:
    """Those that mean one month wherever they are used. `listopad` does not."""
    meanings = defaultdict(set)
    for names in months_by_language().values():
        for name, number in names.items():
            meanings[name].add(number)
    return {name: min(numbers) for name, numbers in meanings.items() if len(numbers) == 1}


@cache
def _countries() -> dict[str, str]:
    return {
        fold(name): code
        for language in COUNTRY_LANGUAGES
        for code, name in Locale.parse(language).territories.items()
        if code.isalpha()
    }


@cache
def country_codes() -> frozenset[str]:
    """ISO's two letters, and Eurostat's for Greece and the United Kingdom."""
    return frozenset([*_countries().values(), "EL", "UK"])


def country_of(text: str) -> str | None:
    """The ISO code of the country that a label names."""
    return _countries().get(fold(text.split(":")[-1]))
