"""Years that start on the day of the stocks.

The register counts in years from that day, as if it were 1 January. So year 2021 of a country that counts on
1 July has the stock of 1 July 2021, and the events from then to June 2022.
"""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from cohorte.base.errors import InputError
from cohorte.base.notes import year_spans
from cohorte.reading.periods import Period
from cohorte.reading.table import AMOUNTS, STOCKS, SUMMED_AMOUNTS, Table
from cohorte.reading.vocabulary import TOTAL

Day = tuple[int, int]  # Month, day.
JANUARY: Day = (1, 1)


def day_name(day: Day) -> str:
    return f"{day[1]} {dt.date(2000, *day):%B}"


def counted_dates(tables: Sequence[Table], measures: Sequence[str] = ("population",)) -> list[dt.date]:
    counts = (table for table in tables if table.measure in measures and table.use == "counts")
    return sorted(
        {
            table.periods[position].start
            for table in counts
            for position in table.frame.drop_nulls("value")["period"].unique()
        }
    )


def years_on(dates: Sequence[dt.date], day: Day) -> list[int]:
    """The years with a date within a day of `day`, so that 30 June counts as 1 July."""
    return sorted({date.year for date in dates if abs((date - dt.date(date.year, *day)).days) <= 1})


def usual_day(dates: Sequence[dt.date]) -> Day:
    """1 January if a stock has it and no series on another day outlasts it; else the latest stock's day."""
    if not dates:
        return JANUARY
    latest = dates[-1].month, min(dates[-1].day, 28 if dates[-1].month == 2 else 31)
    januaries = years_on(dates, JANUARY)
    is_overtaken = januaries and sum(year > januaries[-1] for year in years_on(dates, latest)) > 1
    return JANUARY if januaries and not is_overtaken else latest


def _months(period: Period, offset: int) -> range:
    return range(
        12 * period.first_year + period.first_month - 1 - offset,
        12 * period.last_year + period.last_month - offset,
    )


def _weights(table: Table, offset: int) -> list[tuple[int, int, float]]:
    """(year, period's position, share) for each fully covered year, from the shortest periods covering it."""
    spans = {
        position: _months(table.periods[position], offset) for position in table.frame["period"].unique()
    }
    weights = []
    for year in sorted({month // 12 for span in spans.values() for month in span}):
        left, parts = set(range(12 * year, 12 * year + 12)), []
        for position, span in sorted(spans.items(), key=lambda item: len(item[1])):
            if inside := left.intersection(span):
                parts.append((year, position, len(inside) / (12 if table.use == "rates" else len(span))))
                left -= inside
        weights += [] if left else parts
    return weights


def _without_birth_years(table: Table) -> Table:
    """The table summed over year of birth, which gives Lexis triangles only in calendar years."""
    if "birth_year" not in table.labels:
        return table
    if "age" not in table.labels:
        raise InputError(
            f"{table.source} is by year of birth alone, and the years do not start in January. "
            "Give it by age."
        )
    labels = dict(table.labels)
    born = labels.pop("birth_year")
    rows = table.frame.filter(birth_year=born.index(TOTAL)) if TOTAL in born else table.frame
    return replace(table, labels=labels, frame=_summed(rows, list(labels)))


def _summed(rows: pl.DataFrame, by: Sequence[str]) -> pl.DataFrame:
    return rows.group_by(by, maintain_order=True).agg(SUMMED_AMOUNTS)


def from_day(table: Table, day: Day) -> Table:
    """The table in years that start on `day`. Events that straddle two of them are divided by months."""
    offset = day[0] - 1 + (day[1] > 15)
    if table.measure in STOCKS and day != JANUARY:
        dates = [
            dt.date(period.first_year, 1, 1)
            if years_on([period.start], day)
            else period.start - (dt.date(2001, *day) - dt.date(2001, 1, 1))
            for period in table.periods
        ]
        return replace(
            _without_birth_years(table),
            labels={**_without_birth_years(table).labels, "period": list(map(Period.on, dates))},
        )
    if table.measure in STOCKS or not (
        offset or any(period.first_month > period.last_month for period in table.periods)
    ):
        return table
    plain = _without_birth_years(table)
    weights = _weights(table, offset)
    years = sorted({year for year, _, _ in weights})
    shares = pl.DataFrame(
        weights, schema={"year": pl.Int32, "period": pl.Int32, "share": pl.Float64}, orient="row"
    )
    rows = plain.frame.cast({"period": pl.Int32}).join(shares, on="period", maintain_order="left")
    rows = rows.with_columns(
        AMOUNTS * pl.col("share"), period=pl.col("year").rank("dense").cast(pl.Int32) - 1
    )
    how = "its periods are divided by months into" if any(share < 1 for *_, share in weights) else "it gives"
    table.notes.append(
        f"{how} the years from {day_name(day)} {year_spans(years) or 'of which it covers none'}"
    )
    return replace(
        plain,
        labels={**plain.labels, "period": [Period(year, year) for year in years]},
        frame=_summed(rows, list(plain.labels)),
    )
