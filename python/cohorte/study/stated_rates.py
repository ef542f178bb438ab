"""The tables `derived_NAME`, checked and laid out as the sources `stated_rates` and `derived_totals`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from cohorte.base.axes import AGES, ALL, SEXES, Array
from cohorte.base.file_rows import FileRow, parse_all
from cohorte.base.frames import Axes, to_frame
from cohorte.base.notes import Note, year_spans
from cohorte.base.numbers import readable
from cohorte.demography.arithmetic import ratio
from cohorte.editions.rows import number
from cohorte.editions.settings import Settings
from cohorte.reading.area_tree import AreaTree
from cohorte.reading.derived_tables import EVERY_AGE, Cell, Stated, cell_of
from cohorte.register.register import Register

RATES: dict[str, Any] = {
    "quantity": pl.String,
    "year": pl.Int32,
    **dict.fromkeys(("category", "area", "sex"), pl.String),
    "rates": pl.List(pl.Float64),
    **dict.fromkeys(("is_share", "has_trend"), pl.Boolean),
}
TOTALS: dict[str, Any] = {
    "quantity": pl.String,
    **dict.fromkeys(("year", "position"), pl.Int32),
    **dict.fromkeys(("categories", "areas", "sexes"), pl.List(pl.String)),
    "ages": pl.List(pl.Int32),
    "people": pl.List(pl.Float64),
    "total": pl.Float64,
    "source": pl.String,
}
SHORTEST_TREND = 5  # Years from the first observation to the last.
HIGHEST_RATE = 20  # Per person. Above it, the row is taken for a count or a percentage.


@dataclass
class _Quantity:
    """Rates have axes (category, region, sex, age)."""

    register: Register
    of_regions: Callable[[int], Array]  # The people of a year whom the rates are for.
    rows: list[Stated]

    def __post_init__(self) -> None:
        named = sorted({row.cell.category for row in self.rows})
        self.categories = [name for name in named if name != ALL] or [ALL]
        has_ages = any(row.cell.ages != EVERY_AGE for row in self.rows)
        self.totals = [
            row
            for row in self.rows
            if (has_ages and row.cell.ages == EVERY_AGE) or row.cell.category not in self.categories
        ]
        self.rows = [row for row in self.rows if row not in self.totals]

    def people(self, year: int) -> Array:
        return self.of_regions(min(year, self.register.base_year))

    def _at(self, cell: Cell) -> tuple:
        categories = (
            range(len(self.categories)) if cell.category == ALL else [self.categories.index(cell.category)]
        )
        return np.ix_(categories, self.register.areas.leaves_in[cell.area], cell.sexes, AGES[cell.ages])

    def _exposed(self, cell: Cell) -> Array:
        return self.people(cell.year)[None][(0, *self._at(cell)[1:])]

    def stated(self, year: int) -> Array:
        """The year's rates, NaN where no row gives one. A narrower row wins; a wider count gets the rest."""
        rates = np.full((len(self.categories), *self.people(year).shape), np.nan)
        for cell, amount, record in sorted(
            (row for row in self.rows if row.cell.year == year),
            key=lambda row: rates[self._at(row.cell)].size,
        ):
            at, people = self._at(cell), self._exposed(cell)
            is_free = np.isnan(rates[at])
            if record["value"]:
                if (
                    min(abs(year - known) for known in self.register.detail["population"]) > 1
                    or year > self.register.base_year
                ):
                    record.fail(f"a count needs the population of {year} to go with it. Give a `rate`.")
                left, free = amount - np.nansum(rates[at] * people), (is_free * people).sum()
                if left < -0.01 * amount or (left > 0.01 * amount and not free):
                    record.fail(
                        "its count does not fit the narrower rows inside it, or nobody lives there. "
                        "Correct it."
                    )
                amount = float(ratio(max(left, 0), free))
            rates[at] = np.where(is_free, amount, rates[at])
        return rates

    def total_row(self, total: Stated) -> dict[str, Any]:
        cell, amount, record = total
        if cell.year > self.register.base_year:
            record.fail("a total calibrates an observed year. For a later one, give rates by age.")
        areas, people = self.register.areas, self._exposed(cell)[0]
        return {
            "year": cell.year,
            "categories": self.categories if cell.category == ALL else [cell.category],
            "areas": [areas.leaves[at] for at in areas.leaves_in[cell.area]],
            "sexes": [SEXES[at] for at in cell.sexes],
            "ages": list(AGES[cell.ages]),
            "people": people.ravel().tolist(),
            "total": amount * (people.sum() if record["rate"] else 1),
            "source": record.where,
        }

    def tables(self, name: str, rule: str) -> tuple[pl.DataFrame, pl.DataFrame, Note]:
        years = sorted({row.cell.year for row in self.rows})
        rates = np.stack([self.stated(year) for year in years])
        if not (past := [year for year in years if year <= self.register.base_year]):
            self.rows[0].record.fail(
                f"its quantity has no rates for {self.register.base_year} or before. Add the observed ones."
            )
        has_trend = rule == "trend" or (rule == "automatic" and past[-1] - past[0] >= SHORTEST_TREND)
        how = f"Its rates of {year_spans(past)} {'follow their damped trend' if has_trend else 'are held'}"
        if self.totals:
            how += f", calibrated to the totals of {year_spans(row.cell.year for row in self.totals)}"
        how += ", and go to your targets." if years != past else "."
        axes: Axes = {
            "quantity": [name],
            "year": years,
            "category": self.categories,
            "area": self.register.areas.leaves,
            "sex": SEXES,
        }
        stated = to_frame(axes, rates=rates[None]).with_columns(
            is_share=not (rates > 1).any(), has_trend=has_trend
        )
        narrowest_first = sorted(self.totals, key=lambda row: rates[0][self._at(row.cell)].size)
        totals = [
            self.total_row(row) | {"quantity": name, "position": at} for at, row in enumerate(narrowest_first)
        ]
        return stated, pl.DataFrame(totals, TOTALS), Note("derived", name, "assumed", "", how)


def _check_coverage(quantity: _Quantity) -> None:
    """An absent age has a rate of zero. An absent region or sex is more likely a missing row."""
    if not quantity.rows:
        quantity.totals[0].record.fail("its quantity has only totals. Give each category its rates by age.")
    covered = np.zeros((len(quantity.categories), len(quantity.register.areas.leaves), len(SEXES)), bool)
    for cell, _, _ in quantity.rows:
        covered[quantity.categories.index(cell.category)][
            np.ix_(quantity.register.areas.leaves_in[cell.area], cell.sexes)
        ] = True
    for category, region, sex in np.argwhere(~covered):
        quantity.rows[0].record.fail(
            f"its quantity has no rate for {quantity.register.areas.leaves[region]}, {SEXES[sex]}, "
            f"{quantity.categories[category]}. Add rows with no area for the whole country, or a rate of 0."
        )


def parsed_rows(records: Sequence[FileRow], tree: AreaTree) -> list[Stated]:
    def parse(record: FileRow) -> Stated:
        cell, amount = cell_of(record, tree), number(record, record["rate"] or record["value"])
        if amount < 0 or (record["rate"] and amount > HIGHEST_RATE):
            record.fail(
                f"{readable(amount)} is negative, or too high for a rate per person. Write 85% as 0.85."
            )
        return Stated(cell, amount, record)

    rows, seen = parse_all(records, parse), dict[str, Stated]()
    for row in rows:
        if (earlier := seen.setdefault(str(row.cell), row)) is not row:
            row.record.fail(f"it is a duplicate of {earlier.record.where}. Remove one, or add a `category`.")
    return rows


def quantity_tables(
    name: str,
    rows: Sequence[Stated],
    sums: Sequence[Stated],
    register: Register,
    of_regions: Callable[[int], Array],
    settings: Settings,
) -> tuple[pl.DataFrame, pl.DataFrame, Note]:
    """Its rates, its totals and a note. The `sums` of small areas are totals, if there are other rows."""
    quantity = _Quantity(register, of_regions, list(rows or sums))
    quantity.totals += sums if rows else []
    _check_coverage(quantity)
    return quantity.tables(name, settings.text("derived_rates", name))
