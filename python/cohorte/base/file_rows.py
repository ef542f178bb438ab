"""Rows of a seed or of a folder's small files, each with its location for error messages."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import NoReturn, TypeVar

from cohorte.base.errors import InputError
from cohorte.base.words import key

Parsed = TypeVar("Parsed")


@dataclass(frozen=True)
class FileRow:
    """One row. A column that the file lacks reads as empty text."""

    where: str
    cells: dict[str, str]

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")

    def fail(self, problem: str) -> NoReturn:
        raise InputError(f"{self.where}: {problem}")


def parse_all(records: Iterable[FileRow], parse: Callable[[FileRow], Parsed]) -> list[Parsed]:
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


def one_of(record: FileRow, column: str, allowed: Sequence[str], default: str = "") -> str:
    name = key(record[column]) or default
    if name not in allowed:
        close = get_close_matches(name, allowed, n=1)
        cure = f"Did you mean {close[0]}?" if close else f"Write one of {', '.join(allowed)}."
        record.fail(f"unknown {column} {record[column]!r}. {cure}")
    return name
