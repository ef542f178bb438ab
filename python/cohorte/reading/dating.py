"""The periods of a tidy table: the dates of stocks, the years of events, and their months."""

import datetime as dt

import numpy as np
import polars as pl

from cohorte.base.errors import InputError
from cohorte.base.numbers import readable
from cohorte.reading.grid import LongTable
from cohorte.reading.periods import Day, Period, twelve_months
from cohorte.reading.table import AMOUNTS, STOCKS, Table
from cohorte.reading.vocabulary import TOTAL, UNKNOWN, Ages


def check_birth_years(long: LongTable, table: Table) -> None:
    """Refuses a year of birth that does not fit the row's age and year."""

    def per_row(dimension: str, values: list[float]) -> np.ndarray:
        return np.array(values)[table.frame[dimension].to_numpy()]

    born = per_row("birth_year", [np.nan if year == TOTAL else year for year in table.labels["birth_year"]])
    cohort = (
        per_row(
            "period",
            [
                p.first_year if len(p.years) == 1 else np.nan if p.first_month > 1 else -np.inf
                for p in table.periods
            ],
        )
        - born
    )
    is_new_year = per_row("period", [(p.first_month, p.day) == (1, 1) for p in table.periods]) > 0
    if len(unborn := np.flatnonzero(is_new_year & (cohort == 0) & (table.frame["value"].to_numpy() > 0))):
        raise InputError(
            f"{long.where(table.frame['position'][int(unborn[0])])}: people born in {int(born[unborn[0]])} "
            "are counted on 1 January of that year. Correct it, or state the stocks' `day` in tables.csv."
        )
    ages = table.labels.get("age", [])
    spans = [age if isinstance(age, Ages) else Ages(0, None) for age in ages]
    first = per_row("age", [age.first for age in spans]) if ages else 0
    last = per_row("age", [130 if age.last is None else age.last for age in spans]) if ages else 130
    if len(wrong := np.flatnonzero((cohort < first) | (cohort > last + 1))):
        raise InputError(
            f"{long.where(table.frame['position'][int(wrong[0])])}: nobody born in {int(born[wrong[0]])} "
            "has that age in that single year. Correct the age or the year of birth."
        )


def _stock_date(period: Period, day: Day | None) -> dt.date:
    """31 December counts as the next 1 January. For a month or a quarter, it stands for the period's end."""
    if period.day or not day:
        date = period.start
    elif period.is_whole_years:
        date = dt.date(period.first_year, *day)
    else:
        date = period.end - dt.timedelta(days=1) if day[1] > 27 else period.start
    return date + dt.timedelta(days=(date.month, date.day) == (12, 31))


def _stock_dates(table: Table, day: Day | None) -> list[Period]:
    if span := next((period for period in table.periods if len(period.years) > 1), None):
        raise InputError(
            f"{table.source}: a population cannot be dated {span}. Give a date such as 2022-01-01."
        )
    undated = [period for period in table.periods if not period.day]
    is_yearly = all(period.is_whole_years for period in undated)
    if undated and day:
        end = "last" if day[1] > 27 else "first"
        table.notes.append(
            f"a year stands for its {day[1]} {dt.date(2001, *day):%B}"
            if is_yearly
            else f"a period stands for its {end} day"
        )
    elif undated:
        taken = "1 January" if is_yearly else "the first day of each period"
        table.assumed.append(
            f"it states no day, so its stocks are taken to be on {taken}; `day` in tables.csv sets another"
        )
    return [Period.on(_stock_date(period, day)) for period in table.periods]


def _event_periods(table: Table, day: Day | None) -> list[Period]:
    """Event periods, whose years end on `day` if given. Overlapping two-year spans are twelve months each."""
    first_month = (day[0] + (day[1] > 15) - 1) % 12 + 1 if day else 7
    starts = {period.first_year for period in table.periods if len(period.years) == 2}
    is_split_year = bool(day) or any(year + 1 in starts for year in starts)
    dated = {period.first_month for period in table.periods if period.day}
    is_quarterly = len(dated) == 4 and len({month % 3 for month in dated}) == 1
    is_monthly = len(dated) > 1
    periods = []
    for period in table.periods:
        if len(period.years) == 2 and (is_split_year or not period.is_whole_years):
            periods.append(twelve_months(period.first_year, first_month))
        elif day and first_month > 1 and period.is_whole_years and len(period.years) == 1:
            periods.append(twelve_months(period.first_year - 1, first_month))
        elif period.day and is_quarterly:
            start = period.first_month - (period.first_month - 1) % 3
            periods.append(Period(period.first_year, period.first_year, start, start + 2))
        elif (period.day or 0) > 27 and not is_monthly and period.first_month < 12:
            periods.append(twelve_months(period.first_year - 1, period.first_month + 1))
        else:
            months = (period.first_month, period.last_month) if is_monthly or not period.day else (1, 12)
            periods.append(Period(period.first_year, period.last_year, *months))
    if split := [period for period in periods if period.first_month > period.last_month]:
        table.notes.append(f"its years are twelve months from {split[0].start:%B}")
    elif len(starts) == 1 == len(periods):
        table.warnings.append(
            f"{table.source}: {periods[0]} is read as the sum of two years. "
            "If it is twelve months, state their last `day` in tables.csv."
        )
    return periods


def _share_out_unknown_months(table: Table) -> None:
    """Events of unknown month go to the months of their year, in proportion to all the table's events."""
    months = table.labels["month"]
    shortest = min((month[1] - month[0] for month in months if isinstance(month, tuple)), default=0)
    known = [
        at for at, month in enumerate(months) if isinstance(month, tuple) and month[1] - month[0] == shortest
    ]
    unknown = table.frame.filter(month=months.index(UNKNOWN)).drop("month").filter(pl.col("value") > 0)
    weights = (
        table.frame.filter(pl.col("month").is_in(known))
        .drop_nulls("value")
        .group_by("period", "month", maintain_order=True)
        .agg(weight=pl.sum("value") + 1e-9)
        .with_columns(pl.col("weight") / pl.sum("weight").over("period"))
    )
    shared = unknown.join(weights, on="period", how="left", maintain_order="left").with_columns(
        AMOUNTS * pl.col("weight").fill_null(1), pl.col("month").fill_null(months.index(UNKNOWN))
    )
    table.frame = pl.concat(
        [table.frame.filter(pl.col("month") != months.index(UNKNOWN)), shared.select(table.frame.columns)]
    )
    table.add_up()
    table.labels["month"] = [TOTAL if month == UNKNOWN else month for month in months]
    if len(unknown):
        table.notes.append(
            f"{readable(unknown['value'].sum(), 0)} of unknown month are shared among their year's months"
        )


def _check_months(table: Table) -> None:
    """Refuses running totals, and drops the total of a year whose last months are still to come."""
    labels = table.labels["month"]
    ends = np.array([label[1] if isinstance(label, tuple) else 0 for label in labels])
    last = table.periods.index(max(table.periods))
    rows = table.frame.filter(period=last).drop_nulls("value")
    rows = rows.with_columns(end=pl.Series(ends[rows["month"]]))
    own = rows.filter(pl.col("end") > 0).group_by("end").agg(pl.sum("value")).sort("end")
    values = own["value"].to_numpy()
    if len(values) > 5 and (np.diff(values) > 0).all() and values[-1] > values[0] * len(values) / 2 > 0:
        raise InputError(
            f"{table.source} seems to hold running totals, as the months only rise. Give each month's own."
        )
    if 0 < own["end"].to_numpy().max(initial=0) < 12 == ends.max() and TOTAL in labels:
        is_total = (pl.col("period") == last) & (pl.col("month") == labels.index(TOTAL))
        if table.frame.filter(is_total)["value"].sum() < values.sum() * (1 + 0.5 / len(values)):
            table.frame = table.frame.filter(~is_total)
            table.notes.append(f"its total of {table.periods[last]} is of some months only, and is left out")


def _join_months(table: Table) -> None:
    if table.measure not in STOCKS and table.use == "counts":
        _check_months(table)
    if UNKNOWN in table.labels["month"] and table.measure not in STOCKS:
        _share_out_unknown_months(table)
    periods, months = table.periods, table.labels.pop("month")
    table.frame = table.frame.with_columns(period=pl.col("period") * len(months) + pl.col("month")).drop(
        "month"
    )
    used = set(table.frame["period"].unique())
    joined = [
        Period(period.first_year, period.last_year, *month)
        if isinstance(month, tuple) and not period.day
        else period
        for period in periods
        for month in months
    ]
    table.relabel("period", [period if at in used else None for at, period in enumerate(joined)])


def date_periods(table: Table, day: Day | None) -> None:
    """Turns the labels of `period` and `month` into the dates of stocks, or the periods of events."""
    if table.measure in STOCKS and "month" in table.labels:
        _join_months(table)
    if table.measure in STOCKS:
        periods = _stock_dates(table, day)
    else:
        periods = _event_periods(table, None if "month" in table.labels else day)
    if len(set(periods)) < len(periods):
        twice = next(period for period in periods if periods.count(period) > 1)
        raise InputError(f"{table.source} gives {twice} under two different dates. Keep one.")
    table.labels["period"] = periods
    if "month" in table.labels:
        _join_months(table)
