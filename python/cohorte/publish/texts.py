"""The words of the summary, the pages and the workbook, in each language: texts.csv, beside this file."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

import polars as pl

from cohorte.results.database import Results, settings_of

LANGUAGES = ("en", "es")
COMMON = Path(__file__).with_suffix(".csv")
EARLIER_SMALL_OLD_AGE = 65  # Up to version 0.2.0, small areas' old age began here whatever the setting.


@cache
def _templates(language: str, file: Path = COMMON) -> dict[str, str]:
    table = pl.read_csv(file.read_bytes())
    return dict(table.select("key", language).rows())


def small_areas_follow_age_settings(results: Results) -> bool:
    return "is_estimated" in results.sql("from marts.small_area_indicators limit 0").columns


def _terms(language: str, results: Results) -> dict[str, object]:
    """The values of the texts' placeholders: the database's reference day and the bounds of its age bands."""
    english, own = _templates("en"), _templates(language)
    number, month = results.reference_day.split()
    month = own["months"].split()[english["months"].split().index(month)]
    settings = settings_of(results)
    old_age = int(settings["old_age_start"])
    return {
        "day": own["day_of_month"].format(number, month),
        "working_age": settings["working_age_start"],
        "last_working_age": old_age - 1,
        "old_age": old_age,
        "small_old_age": old_age if small_areas_follow_age_settings(results) else EARLIER_SMALL_OLD_AGE,
    }


def texts(language: str, results: Results, more: Path = COMMON) -> dict[str, str]:
    """By key, with each `{term}` filled in. `more` is another file of the same columns."""
    found = _templates(language) | _templates(language, more)
    for term, value in _terms(language, results).items():
        found = {key: text.replace(f"{{{term}}}", str(value)) for key, text in found.items()}
    return found


def translator(language: str, results: Results) -> Callable[[str], str]:
    """Words with no translation, such as a user's names for scenarios, stay as they are."""
    found = texts(language, results)
    return lambda key: found.get(key, key)
