"""What the rows of settings, hypotheses and scenarios have in common."""

import re
from collections.abc import Callable, Iterable, Sequence
from difflib import get_close_matches
from typing import TypeVar

import polars as pl

from cohorte.errors import InputError
from cohorte.inputs import numbers
from cohorte.inputs.records import Record, key

Parsed = TypeVar("Parsed")


def for_edition(records: Iterable[Record], edition: str) -> list[Record]:
    """A row names its editions, separated by spaces. One that names none is for any."""
    return [
        record for record in records if not record["edition"] or edition in record["edition"].lower().split()
    ]


def parse_all(records: Iterable[Record], parse: Callable[[Record], Parsed]) -> list[Parsed]:
    """Parse every row, and raise once with the problems of all."""
    parsed = []
    problems: list[str] = []
    for record in records:
        try:
            parsed.append(parse(record))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return parsed


def one_of(record: Record, column: str, allowed: Sequence[str], default: str = "") -> str:
    name = key(record[column]) or default
    if name not in allowed:
        close = get_close_matches(name, allowed, n=1)
        cure = f"Did you mean {close[0]}?" if close else f"Write one of {', '.join(allowed)}."
        record.fail(f"unknown {column} {record[column]!r}. {cure}")
    return name


def number(record: Record, text: str, is_count: bool = False) -> float:
    """A number with either decimal mark.

    `1.234` has decimals, unless it counts people: then it is unclear.
    """
    if re.fullmatch(r"-?\d{1,15}(\.\d\d?)?", text):
        return float(text)
    cell = numbers.tidy(pl.Series([text]))
    if not cell.str.contains(numbers.AMBIGUOUS).item():
        mark = numbers.decimal_mark(cell, str) or "."
    elif is_count:
        record.fail(
            f"is {text!r} above a thousand, or has it three decimals? Write it without a thousands mark."
        )
    else:
        mark = cell[0][-4]
    value = numbers.with_mark(cell, mark)
    if not value.is_finite().item():
        record.fail(f"{text!r} is not a number. Correct it.")
    return float(value[0])
