"""The words of the report and the workbook, in each language: texts.csv, beside this file."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

import polars as pl

LANGUAGES = ("en", "es")


@cache
def texts(language: str) -> dict[str, str]:
    return dict(pl.read_csv(Path(__file__).with_suffix(".csv").read_bytes()).select("key", language).rows())


def translator(language: str) -> Callable[[str], str]:
    """Words with no translation, such as a user's names for scenarios, stay as they are."""
    return lambda key: texts(language).get(key, key)
