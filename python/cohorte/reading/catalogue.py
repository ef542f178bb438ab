"""The publishers' tables that cohorte knows: downloads.csv, beside this file."""

from functools import cache
from pathlib import Path

from cohorte.base.file_rows import FileRow
from cohorte.base.words import fold
from cohorte.reading.own_files import read_own_file

BUILT_IN = Path(__file__).with_name("downloads.csv")


def read_catalogue(path: Path) -> list[FileRow]:
    return read_own_file(path, "downloads")


@cache
def _measures() -> dict[str, str]:
    return {fold(row["table"]): row["measure"] for row in read_catalogue(BUILT_IN)}


def known_table(file_name: str) -> str | None:
    """The measure of a file named after a known table, such as `56945.csv` or `ine_56945.csv`."""
    words = fold(file_name).split()
    name = " ".join(words[1:] if words and words[0] in ("ine", "ige", "eurostat", "estat") else words)
    return next(
        (measure for table, measure in _measures().items() if f"{name} ".startswith(f"{table} ")), None
    )
