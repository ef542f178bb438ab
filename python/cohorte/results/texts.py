"""The words of the report and the workbook, in each language: texts.csv, beside this file."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

import polars as pl

LANGUAGES = ("en", "es")


@cache
def texts(language: str, day: str = "1 January") -> dict[str, str]:
    """`day` is that of the stocks, in English."""
    table = pl.read_csv(Path(__file__).with_suffix(".csv").read_bytes())
    english, own = (dict(table.select("key", column).rows()) for column in ("en", language))
    number, month = day.split()
    day = own["day_of_month"].format(number, own["months"].split()[english["months"].split().index(month)])
    return {key: text.replace("{day}", day) for key, text in own.items()}


def translator(language: str, day: str = "1 January") -> Callable[[str], str]:
    """Words with no translation, such as a user's names for scenarios, stay as they are."""
    return lambda key: texts(language, day).get(key, key)
