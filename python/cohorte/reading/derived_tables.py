"""The tables `derived_NAME`: rates or counts of any quantity that goes with the population."""

import re
from pathlib import Path
from typing import NamedTuple

from cohorte.base.axes import ALL, OPEN_AGE, SEXES
from cohorte.base.file_rows import FileRow
from cohorte.reading.areas import Areas, Place
from cohorte.reading.own_files import Columns
from cohorte.reading.periods import parse_period
from cohorte.reading.vocabulary import TOTAL, Ages, general_label, parse_age, parse_sex

COLUMNS = Columns([], ["year", "date", "area", "sex", "age", "category", "rate", "value"])
EVERY_AGE = slice(0, OPEN_AGE + 1)


class Cell(NamedTuple):
    """What one row is about."""

    year: int
    area: str
    sexes: list[int]
    ages: slice
    category: str


def quantity_of(path: Path) -> str | None:
    """A quantity may have several files, such as `derived_households` and `derived_households_totals`."""
    found = re.fullmatch(
        r"derived[_ -](.+?)([_ -](totals?|targets?|rates?|counts?|\d[\d_-]*))?",
        path.name.split(".")[0].lower(),
    )
    return found[1] if found else None


def cell_of(record: FileRow, areas: Areas) -> Cell:
    period = parse_period(record["year"] or record["date"])
    place = areas.resolve(record["area"]) if record["area"] else Place(areas.root)
    sex = parse_sex(record["sex"], frozenset("mf")) if record["sex"] else TOTAL
    ages = parse_age(record["age"]) if record["age"] else TOTAL
    if not period or len(period.years) > 1:
        record.fail("it needs one `year`, such as 2021. Add it.")
    if not place or not place.area or place.part:
        record.fail(
            f"unknown area {record['area']!r}. "
            "Name a region or an area above: small areas take their parent's rates."
        )
    if sex not in (*SEXES, TOTAL):
        record.fail(f"unknown sex {record['sex']!r}. Write male or female, or leave it empty.")
    if ages != TOTAL and not (isinstance(ages, Ages) and ages.first <= OPEN_AGE):
        record.fail(
            f"unknown age {record['age']!r}. Write 7, 5-9 or 85+, up to 100+, or leave it empty for a total."
        )
    if bool(record["rate"]) == bool(record["value"]):
        record.fail("give either a `rate` per person or a `value` that is a count.")
    span = (
        slice(ages.first, min(OPEN_AGE, OPEN_AGE if ages.last is None else ages.last) + 1)
        if isinstance(ages, Ages)
        else EVERY_AGE
    )
    category = (
        ALL if not record["category"] or general_label(record["category"]) == TOTAL else record["category"]
    )
    return Cell(period.first_year, place.area, [0, 1] if sex == TOTAL else [SEXES.index(sex)], span, category)
