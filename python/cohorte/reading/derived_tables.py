"""The tables `derived_NAME`: rates or counts of any quantity that goes with the population."""

import re
from pathlib import Path
from typing import NamedTuple

from cohorte.base.axes import ALL, OPEN_AGE, SEXES
from cohorte.base.file_rows import FileRow
from cohorte.reading.area_tree import AreaTree
from cohorte.reading.areas import Place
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


class Stated(NamedTuple):
    cell: Cell
    amount: float
    record: FileRow


def quantity_of(path: Path) -> str | None:
    """A quantity may have several files, such as `derived_households` and `derived_households_totals`."""
    found = re.fullmatch(
        r"derived[_ -](.+?)([_ -](totals?|targets?|rates?|counts?|\d[\d_-]*))?",
        path.name.split(".")[0].lower(),
    )
    return found[1] if found else None


def date_of(record: FileRow) -> float:
    """In years. A year alone stands for its start."""
    period = parse_period(record["year"] or record["date"])
    if not period or len(period.years) > 1:
        record.fail("it needs one `year`, such as 2021. Add it.")
    return period.first_year + (period.start.timetuple().tm_yday - 1) / 366


def area_of(record: FileRow, tree: AreaTree) -> str:
    """A name that a large area and a small one share is the large one's."""
    text = record["area"]
    place = (tree.large.resolve(text) or tree.whole.resolve(text)) if text else Place(tree.large.root)
    if text in tree.whole.by_code:
        return text
    if not place or not place.area or place.part:
        record.fail(f"unknown area {text!r}. Name a region, an area above or a small area, and not a group.")
    return place.area


def sexes_of(record: FileRow) -> list[int]:
    sex = parse_sex(record["sex"], frozenset("mf")) if record["sex"] else TOTAL
    if sex not in (*SEXES, TOTAL):
        record.fail(f"unknown sex {record['sex']!r}. Write male or female, or leave it empty.")
    return [0, 1] if sex == TOTAL else [SEXES.index(sex)]


def ages_of(record: FileRow) -> slice:
    ages = parse_age(record["age"]) if record["age"] else TOTAL
    if ages == TOTAL:
        return EVERY_AGE
    if not (isinstance(ages, Ages) and ages.first <= OPEN_AGE):
        record.fail(
            f"unknown age {record['age']!r}. Write 7, 5-9 or 85+, up to 100+, or leave it empty for a total."
        )
    return slice(ages.first, min(OPEN_AGE, OPEN_AGE if ages.last is None else ages.last) + 1)


def cell_of(record: FileRow, tree: AreaTree) -> Cell:
    cell = int(date_of(record)), area_of(record, tree), sexes_of(record), ages_of(record)
    if bool(record["rate"]) == bool(record["value"]):
        record.fail("give either a `rate` per person or a `value` that is a count.")
    is_total = not record["category"] or general_label(record["category"]) == TOTAL
    return Cell(*cell, ALL if is_total else record["category"])
