"""What the rows of settings, hypotheses and scenarios have in common."""

import re
from collections.abc import Iterable

import polars as pl

from cohorte.base.file_rows import FileRow
from cohorte.reading import numbers


def for_edition(records: Iterable[FileRow], edition: str) -> list[FileRow]:
    """A row names its editions, separated by spaces. One that names none is for any."""
    return [
        record for record in records if not record["edition"] or edition in record["edition"].lower().split()
    ]


def number(record: FileRow, text: str, is_count: bool = False) -> float:
    """A number with either decimal mark. `1.234` has decimals, but is refused as ambiguous in a count."""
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
