"""Each derived quantity's rates: as observed, calibrated to its totals, and carried into the projected
years.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from scipy.optimize import brentq
from scipy.special import expit, logit

from cohorte.base.axes import AGES, ALL, SEXES, Array
from cohorte.base.file_rows import FileRow, parse_all
from cohorte.base.frames import Axes, to_frame
from cohorte.base.notes import Note, year_spans
from cohorte.base.numbers import readable
from cohorte.demography.arithmetic import ratio
from cohorte.editions.rows import number
from cohorte.editions.settings import Settings
from cohorte.reading.derived_tables import EVERY_AGE, Cell, cell_of
from cohorte.register.register import Register

SCHEMA: dict[str, Any] = {
    **dict.fromkeys(("quantity", "category", "area", "sex"), pl.String),
    "year": pl.Int32,
    "is_observed": pl.Boolean,
    "rates": pl.List(pl.Float64),
}
SHORTEST_TREND, LONGEST_TREND = 5, 20  # Years from the first observation to the last.
HIGHEST_RATE = 20
TOTAL_SWEEPS = 12
FASTEST_CHANGE = 0.1  # A year, in the logit or the log.


class Stated(NamedTuple):
    cell: Cell
    amount: float
    record: FileRow


@dataclass
class _Quantity:
    """Rates have axes (category, region, sex, age).

    If none that is stated is above one, none ever will be.
    """

    register: Register
    rows: list[Stated]

    def __post_init__(self) -> None:
        named = sorted({row.cell.category for row in self.rows})
        self.categories = [name for name in named if name != ALL] or [ALL]
        self.is_share = True
        has_ages = any(row.cell.ages != EVERY_AGE for row in self.rows)
        self.totals = [
            row
            for row in self.rows
            if (has_ages and row.cell.ages == EVERY_AGE) or row.cell.category not in self.categories
        ]
        self.rows = [row for row in self.rows if row not in self.totals]

    def people(self, year: int) -> Array:
        return self.register.population_on(min(year, self.register.base_year)).sum(axis=2)

    def _at(self, cell: Cell) -> tuple:
        categories = (
            range(len(self.categories)) if cell.category == ALL else [self.categories.index(cell.category)]
        )
        return np.ix_(categories, self.register.areas.leaves_in[cell.area], cell.sexes, AGES[cell.ages])

    def _exposed(self, cell: Cell) -> Array:
        return self.people(cell.year)[None][(0, *self._at(cell)[1:])]

    def stated(self, year: int) -> Array:
        """NaN where no row of that year says. A narrower row wins, and a wider count keeps what is left."""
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
                        "its count does not fit the narrower rows inside it, or nobody lives there. Correct "
                        "it."
                    )
                amount = float(ratio(max(left, 0), free))
            rates[at] = np.where(is_free, amount, rates[at])
        self.is_share &= not (rates > 1).any()
        return rates

    def moved(self, rates: Array, change: Array | float) -> Array:
        return expit(logit(rates) + change) if self.is_share else rates * np.exp(change)

    def calibrated(self, rates: Array, year: int) -> Array:
        rates = rates.copy()
        totals = sorted(
            (row for row in self.totals if row.cell.year == year),
            key=lambda row: rates[self._at(row.cell)].size,
        )
        for cell, amount, record in totals * (1 if len(totals) == 1 else TOTAL_SWEEPS):
            at, people = self._at(cell), self._exposed(cell)
            if year > self.register.base_year:
                record.fail("a total calibrates an observed year. For a later one, give rates by age.")

            def excess(
                change: float,
                at: tuple = at,
                people: Array = people,
                count: float = amount * (people.sum() if record["rate"] else 1),
            ) -> float:
                return float((self.moved(rates[at], change) * people).sum() - count)

            if excess(-4) * excess(4) > 0:
                record.fail(
                    f"a total of {readable(amount)} is too far from what the rates by age give. Check its "
                    "unit and area."
                )
            rates[at] = self.moved(rates[at], brentq(excess, -4, 4))
        return rates

    def slope(self, by_year: Mapping[int, Array]) -> Array | float:
        """Of each cell's logit or log, through the years that state it."""
        kept = {year: rates for year, rates in by_year.items() if year >= max(by_year) - LONGEST_TREND}
        with np.errstate(divide="ignore"):
            values = (logit if self.is_share else np.log)(np.stack(list(kept.values())))
        is_known = np.isfinite(values)
        years = np.array(list(kept)).reshape(-1, 1, 1, 1, 1) * is_known
        centred = (years - ratio(years.sum(axis=0), is_known.sum(axis=0))) * is_known
        slope = ratio((centred * np.where(is_known, values, 0)).sum(axis=0), (centred**2).sum(axis=0))
        return np.clip(slope, -FASTEST_CHANGE, FASTEST_CHANGE)

    def project(
        self, years: range, rule: str, damping: float
    ) -> tuple[dict[int, Array], dict[int, Array], str]:
        """The observed and the projected rates by year, and how the latter were found."""
        stated = {year: self.stated(year) for year in sorted({row.cell.year for row in self.rows})}
        past = {year: rates for year, rates in stated.items() if year <= years.start}
        if not past:
            self.rows[0].record.fail(
                f"its quantity has no rates for {years.start} or before. Add the observed ones."
            )
        has_trend = rule == "trend" or (rule == "automatic" and max(past) - min(past) >= SHORTEST_TREND)
        slope = self.slope(past) if has_trend else 0

        def carried(rates: Array, since: int, year: int) -> Array:
            ahead = np.arange(since, year) + 1 - max(past)
            return self.moved(rates, slope * (damping ** np.maximum(ahead, 0)).sum())

        observed: dict[int, Array] = {}
        rates, since = np.nan_to_num(past[min(past)]), min(past)
        for year in sorted({*past, *(row.cell.year for row in self.totals)}):
            rates = carried(rates, since, year) if year > max(past) else rates
            rates = np.where(np.isnan(past[year]), rates, past[year]) if year in past else rates
            rates, since = self.calibrated(rates, year), year
            observed[year] = rates
        projected = {year: carried(rates, since, year) for year in years}
        last, last_year = projected[years.start], np.full(rates.shape, years.start)
        for year in sorted(stated.keys() - past.keys()):
            is_set = ~np.isnan(stated[year])
            for later in years:
                line = last + (stated[year] - last) * np.minimum(
                    ratio(later - last_year, year - last_year), 1
                )
                projected[later] = np.where(is_set & (later > last_year), line, projected[later])
            last, last_year = np.where(is_set, stated[year], last), np.where(is_set, year, last_year)
        how = f"Its rates of {year_spans(past)} {'follow their damped trend' if has_trend else 'are held'}"
        how += f", calibrated to the totals of {year_spans(row.cell.year for row in self.totals)}" * bool(
            self.totals
        )
        return observed, projected, how + ", and go to your targets" * (len(stated) > len(past)) + "."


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
            f"{quantity.categories[category]}. Add rows "
            "with no "
            "area for the whole country, or a rate of 0."
        )


def derived_rates(
    tables: Mapping[str, Sequence[FileRow]], register: Register, settings: Settings
) -> tuple[pl.DataFrame, list[Note]]:
    """For each region, or for the nation if it has none."""
    frames, notes = [pl.DataFrame(schema=SCHEMA)], []
    years = range(register.base_year, register.base_year + settings.integer("horizon_years") + 1)

    def parse(record: FileRow) -> Stated:
        cell, amount = cell_of(record, register.areas), number(record, record["rate"] or record["value"])
        if amount < 0 or (record["rate"] and amount > HIGHEST_RATE):
            record.fail(
                f"{readable(amount)} is negative, or too high for a rate per person. Write 85% as 0.85."
            )
        return Stated(cell, amount, record)

    for name, records in sorted(tables.items()):
        rows, seen = parse_all(records, parse), dict[str, Stated]()
        for row in rows:
            if (earlier := seen.setdefault(str(row.cell), row)) is not row:
                row.record.fail(
                    f"it is a duplicate of {earlier.record.where}. Remove one, or add a `category`."
                )
        if not rows:
            continue
        quantity = _Quantity(register, rows)
        _check_coverage(quantity)
        observed, projected, how = quantity.project(
            years, settings.text("derived_rates", name), settings.number("derived_damping", name)
        )
        notes.append(Note("derived", name, "assumed", "", how))
        for is_observed, by_year in ((True, observed), (False, projected)):
            axes: Axes = {
                "year": list(by_year),
                "category": quantity.categories,
                "area": register.areas.leaves,
                "sex": SEXES,
            }
            frame = to_frame(axes, rates=np.stack(list(by_year.values())))
            frames.append(
                frame.with_columns(quantity=pl.lit(name), is_observed=is_observed).select(list(SCHEMA))
            )
    return pl.concat(frames), notes
