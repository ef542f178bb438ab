"""The rates of the derived quantities in every year: calibrated to totals, moved by trends, led to targets.

Arrays of rates have axes (category, region, sex, age).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from scipy.optimize import brentq
from scipy.special import expit, logit

from cohorte.base.axes import SEXES, Array
from cohorte.base.errors import InputError
from cohorte.base.frames import Axes, labels, to_array, to_frame
from cohorte.base.numbers import readable
from cohorte.demography.arithmetic import ratio
from cohorte.editions.settings import Settings

SCHEMA: dict[str, Any] = {
    **dict.fromkeys(("quantity", "category", "area", "sex"), pl.String),
    "year": pl.Int32,
    "is_observed": pl.Boolean,
    "rates": pl.List(pl.Float64),
}
TOTAL_SWEEPS = 12  # Passes over a year's totals, as meeting one disturbs another.
LARGEST_CALIBRATION = 4  # In the logit or the log.


@dataclass
class _Quantity:
    """One quantity's rows of `stated_rates`, `derived_totals` and `derived_trends`."""

    stated: pl.DataFrame
    totals: pl.DataFrame
    trends: pl.DataFrame

    def __post_init__(self) -> None:
        self.axes: Axes = {name: labels(self.stated, name) for name in ("category", "area")} | {"sex": SEXES}
        self.is_share = self.stated["is_share"][0]
        self.changes = self._by_year(self.trends, "changes")

    def _by_year(self, rows: pl.DataFrame, column: str) -> dict[int, Array]:
        if rows.is_empty():
            return {}
        years = labels(rows, "year")
        return dict(zip(years, to_array(rows, column, {"year": years, **self.axes}), strict=True))

    def _moved(self, rates: Array, change: Array | float) -> Array:
        return expit(logit(rates) + change) if self.is_share else rates * np.exp(change)

    def _along_trend(self, rates: Array, since: int, year: int) -> Array:
        return self._moved(rates, self.changes.get(year, 0) - self.changes.get(since, 0))

    def _meeting(self, rates: Array, total: dict[str, Any]) -> Array:
        """The rates that a total covers, shifted equally in the logit or the log to meet that total."""
        people = np.reshape(total["people"], rates.shape[1:])

        def excess(change: float) -> float:
            return float((self._moved(rates, change) * people).sum() - total["total"])

        if excess(-LARGEST_CALIBRATION) * excess(LARGEST_CALIBRATION) > 0:
            raise InputError(
                f"{total['source']}: a total of {readable(total['total'])} is too far from what the rates by "
                "age give. Check its unit and area."
            )
        return self._moved(rates, brentq(excess, -LARGEST_CALIBRATION, LARGEST_CALIBRATION))

    def _calibrated(self, rates: Array, year: int) -> Array:
        rates = rates.copy()
        totals = self.totals.filter(year=year).sort("position").to_dicts()
        for total in totals * (1 if len(totals) == 1 else TOTAL_SWEEPS):
            covered = zip(
                self.axes.values(), (total["categories"], total["areas"], total["sexes"]), strict=True
            )
            at = np.ix_(*([axis.index(label) for label in own] for axis, own in covered), total["ages"])
            rates[at] = self._meeting(rates[at], total)
        return rates

    def project(self, years: range) -> tuple[dict[int, Array], dict[int, Array]]:
        """The observed and the projected rates, by year."""
        stated = self._by_year(self.stated, "rates")
        past = {year: rates for year, rates in stated.items() if year <= years.start}
        observed: dict[int, Array] = {}
        rates, since = np.nan_to_num(past[min(past)]), min(past)
        for year in sorted({*past, *self.totals["year"]}):
            rates = self._along_trend(rates, since, year) if year > max(past) else rates
            rates = np.where(np.isnan(past[year]), rates, past[year]) if year in past else rates
            rates = observed[year] = self._calibrated(rates, year)
            since = year
        projected = {year: self._along_trend(rates, since, year) for year in years}
        last, last_year = projected[years.start], np.full(rates.shape, years.start)
        for year in sorted(stated.keys() - past.keys()):
            is_set = ~np.isnan(stated[year])
            for later in years:
                progress = np.minimum(ratio(later - last_year, year - last_year), 1)
                line = last + (stated[year] - last) * progress
                projected[later] = np.where(is_set & (later > last_year), line, projected[later])
            last, last_year = np.where(is_set, stated[year], last), np.where(is_set, year, last_year)
        return observed, projected


def derived_rates(
    settings: pl.DataFrame, stated: pl.DataFrame, totals: pl.DataFrame, trends: pl.DataFrame | None = None
) -> pl.DataFrame:
    """Observed and projected rates of every derived quantity. With no `trends`, all rates are held."""
    base_year, horizon = map(Settings.from_frame(settings).integer, ("base_year", "horizon_years"))
    frames = [pl.DataFrame(schema=SCHEMA)]
    for name in labels(stated, "quantity"):
        tables = (stated, totals, stated.clear() if trends is None else trends)
        quantity = _Quantity(*(table.filter(quantity=name) for table in tables))
        observed, projected = quantity.project(range(base_year, base_year + horizon + 1))
        for is_observed, by_year in ((True, observed), (False, projected)):
            frame = to_frame({"year": list(by_year), **quantity.axes}, rates=np.stack(list(by_year.values())))
            frames.append(frame.with_columns(quantity=pl.lit(name), is_observed=is_observed).select(*SCHEMA))
    return pl.concat(frames)
