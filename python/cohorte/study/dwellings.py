"""The tables `dwellings` and `dwelling_types`, checked and laid out as sources."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

import polars as pl

from cohorte.base.axes import ADULT_AGE
from cohorte.base.file_rows import FileRow, parse_all
from cohorte.base.numbers import readable
from cohorte.base.words import key
from cohorte.editions.hypotheses import AREA_HYPOTHESES
from cohorte.editions.rows import number
from cohorte.engine.newcomers import EVEN_BELOW
from cohorte.reading.area_tree import AreaTree
from cohorte.reading.derived_tables import EVERY_AGE, ages_of, area_of, date_of

TYPES: dict[str, Any] = {
    "type": pl.String,
    **dict.fromkeys(("first_age", "last_age"), pl.Int32),
    "persons": pl.Float64,
    "source": pl.String,
}
STOCKS: dict[str, Any] = {"area": pl.String, **dict.fromkeys(("usual_building", "vacancy_rate"), pl.Float64)}
MOST_PERSONS, MOST_CHILDREN = 20, 5  # To a dwelling. More is taken for the yield of a hundred.
USUAL_YEARS = 10  # The usual building is that since the count nearest to so many years before the last.


class Yield(NamedTuple):
    type: str
    ages: slice
    persons: float
    record: FileRow


def _check_type(rows: Sequence[Yield]) -> None:
    by_age = [row for row in rows if row.ages != EVERY_AGE]
    for first, second in combinations(rows, 2):
        is_alike = (first in by_age) == (second in by_age)
        if is_alike and max(first.ages.start, second.ages.start) < min(first.ages.stop, second.ages.stop):
            second.record.fail(f"its ages overlap those of {first.record.where}. Give each age one row.")
    stated, has_free = (
        sum(row.persons for row in by_age),
        sum(row.ages.stop - row.ages.start for row in by_age) < EVERY_AGE.stop,
    )
    total = next((row for row in rows if row not in by_age), None)
    if total and (total.persons < stated - 1e-9 or (total.persons > stated + 1e-9 and not has_free)):
        total.record.fail(
            f"the type's rows by age add up to {readable(stated)}. Correct the total, or remove it."
        )
    children = sum(row.persons for row in by_age if row.ages.stop <= ADULT_AGE)
    if (persons := total.persons if total else stated) > MOST_PERSONS or children > MOST_CHILDREN:
        rows[0].record.fail(
            f"the type has {readable(persons)} persons. Give those of one dwelling, not of a hundred."
        )
    adults = persons - children
    if adults < 1 - 1e-9 and (total or any(row.ages.stop > EVEN_BELOW for row in by_age)):
        rows[0].record.fail(
            f"the type has {readable(adults)} adults, and an occupied dwelling has one or more. Add them."
        )


def dwelling_types(records: Sequence[FileRow]) -> pl.DataFrame:
    """A row with no ages is the type's total, and one with no type is for the dwellings that name none."""

    def parse(record: FileRow) -> Yield:
        if (persons := number(record, record["persons"])) < 0:
            record.fail("the persons are negative. Correct them.")
        return Yield(key(record["type"]), ages_of(record), persons, record)

    rows = parse_all(records, parse)
    for name in dict.fromkeys(row.type for row in rows):
        _check_type([row for row in rows if row.type == name])
    cells = [
        (name, *((None, None) if ages == EVERY_AGE else (ages.start, ages.stop - 1)), persons, record.where)
        for name, ages, persons, record in rows
    ]
    return pl.DataFrame(cells, TYPES, orient="row")


class Count(NamedTuple):
    date: float  # In years.
    dwellings: float
    vacancy: float | None
    record: FileRow


def dwelling_counts(records: Sequence[FileRow], tree: AreaTree) -> dict[str, list[Count]]:
    """By area, from the earliest."""
    found: dict[str, dict[float, Count]] = defaultdict(dict)

    def parse(record: FileRow) -> None:
        vacancy = number(record, record["vacancy_rate"]) if record["vacancy_rate"] else None
        count = Count(date_of(record), number(record, record["value"], is_count=True), vacancy, record)
        if count.dwellings < 0:
            record.fail("the dwellings are negative. Give the whole stock on that date, and not its change.")
        if not 0 <= (vacancy or 0) <= (highest := AREA_HYPOTHESES["vacancy_rate"].highest):
            record.fail(f"a vacancy_rate must be from 0 to {highest}. Write 12% as 0.12.")
        if (earlier := found[area_of(record, tree)].setdefault(count.date, count)) is not count:
            record.fail(f"it is a duplicate of {earlier.record.where}. Remove one, or add them up.")

    parse_all(records, parse)
    return {area: [counts[date] for date in sorted(counts)] for area, counts in found.items()}


def last_vacancy(counts: Sequence[Count]) -> float | None:
    return next((count.vacancy for count in reversed(counts) if count.vacancy is not None), None)


def dwelling_stocks(counts: dict[str, list[Count]], tree: AreaTree) -> pl.DataFrame:
    """An area with no rows has the sum of its areas, if they all have rows."""
    found: dict[str, tuple[float, float | None, float | None]] = {}
    for area, (*earlier, last) in counts.items():
        first = min(earlier, key=lambda count: abs(last.date - USUAL_YEARS - count.date), default=None)
        usual = (last.dwellings - first.dwellings) / (last.date - first.date) if first else None
        found[area] = (last.dwellings, usual, last_vacancy(counts[area]))
    for area in sorted(tree.whole.by_code, key=lambda area: -len(tree.whole.lineage(area))) if counts else ():
        inside = tree.children(area)
        if area not in found and inside and all(code in found for code in inside):
            stocks, built, rates = zip(*(found[code] for code in inside), strict=True)
            empty = sum(stock * (rate or 0) for stock, rate in zip(stocks, rates, strict=True))
            found[area] = (sum(stocks), None if None in built else sum(built), empty / max(sum(stocks), 1))
    return pl.DataFrame([(area, *own[1:]) for area, own in sorted(found.items())], STOCKS, orient="row")
