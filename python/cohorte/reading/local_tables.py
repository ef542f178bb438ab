"""The tables of local facts, which have named columns: dwellings, their types, and special populations."""

import re
from pathlib import Path

from cohorte.base.axes import SPECIAL
from cohorte.base.words import key
from cohorte.reading.own_files import Columns

DWELLINGS, DWELLING_TYPES = "dwellings", "dwelling_types"
COLUMNS = {
    DWELLINGS: Columns(["value"], ["date", "year", "area", "vacancy_rate"]),
    DWELLING_TYPES: Columns(["type", "persons"], ["age"]),
    SPECIAL: Columns(["value"], ["date", "year", "area", "sex", "age"]),
}


def local_table_of(path: Path) -> str | None:
    """`dwellings`, `dwelling_types` or `special_NAME`. Years may follow the name, as in `dwellings_2021`."""
    found = re.fullmatch(r"(dwellings|dwelling_types|special_.+?)(_\d[\d_]*)?", key(path.name.split(".")[0]))
    return found[1] if found else None


def columns_of(name: str) -> Columns:
    return COLUMNS.get(name, COLUMNS[SPECIAL])
