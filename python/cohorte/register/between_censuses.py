"""Yearly stocks where the inputs have only censuses, so that a projection keeps the migration they imply."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from cohorte.base.axes import AGES, ALL, OPEN_AGE, SEXES, Array
from cohorte.base.errors import InputError
from cohorte.base.frames import Axes, to_frame
from cohorte.base.notes import Note, year_spans
from cohorte.demography.arithmetic import ratio
from cohorte.reading.interpret import generated_table
from cohorte.reading.periods import Period
from cohorte.reading.table import Table
from cohorte.register.reference_day import Day, day_name
from cohorte.register.register import Reading, Register, make_register
from cohorte.register.residual import opening_and_deaths

# From this age, cohorts die out between censuses, and the error in their deaths exceeds their migration.
OLD_AGE = 80
LEAST_SURVIVAL = 0.3
BUT_REGION = (1, 2, 3)


def nearest_years(dates: Sequence[dt.date], day: Day) -> dict[int, dt.date]:
    """Each census by the year whose reference day is nearest."""
    return {round(date.year + (date - dt.date(date.year, *day)).days / 365.25): date for date in dates}


def as_yearly_stocks(tables: Sequence[Table], censuses: Mapping[int, dt.date]) -> list[Table]:
    """The censuses as population tables of those years."""
    years = {date: Period.on(dt.date(year, 1, 1)) for year, date in censuses.items()}
    return [
        replace(
            table,
            measure="population",
            labels={**table.labels, "period": [years.get(period.start, period) for period in table.periods]},
        )
        for table in tables
        if table.measure in ("population", "census")
    ]


def _survivors(register: Register, people: Array, year: int) -> Array:
    opening, deaths = opening_and_deaths(register, people, people, year)
    return np.maximum(opening - deaths, LEAST_SURVIVAL * opening)


def _natural_increase(register: Register, years: range) -> Array:
    """By year and region."""
    return np.array(
        [
            register.cube("births", year).sum(axis=BUT_REGION)
            - register.cube("deaths", year).sum(axis=BUT_REGION)
            for year in years
        ]
    )


def _scaled(people: Array, totals: Array) -> Array:
    return people * np.expand_dims(ratio(np.maximum(totals, 0), people.sum(axis=BUT_REGION)), BUT_REGION)


def _net_migration(register: Register, stocks: dict[int, Array], years: range) -> Array:
    """Each region's mean yearly net migration: its change less its natural increase."""
    change = (stocks[years.stop] - stocks[years.start]).sum(axis=BUT_REGION)
    return (change - _natural_increase(register, years).sum(axis=0)) / len(years)


def _totals(register: Register, start: Array, years: range, net: Array) -> Array:
    """Each region's population at the end of each year."""
    return start.sum(axis=BUT_REGION) + np.cumsum(_natural_increase(register, years) + net, axis=0)


def _between(register: Register, stocks: dict[int, Array], first: int, last: int) -> None:
    """Fills in the stocks between two censuses, carrying the cohorts forward by births and deaths.

    A cohort's gap to the next census is spread at a constant rate, and a region's in equal yearly parts.
    """
    carried = {first: stocks[first]}
    for year in range(first, last):
        carried[year + 1] = _survivors(register, carried[year], year)
    gap = ratio(stocks[last] + 1e-3, carried[last] + 1e-3)
    ages = np.array(AGES)
    years = range(first, last)
    totals = _totals(register, stocks[first], years, _net_migration(register, stocks, years))
    for year in range(first + 1, last):
        lived = np.minimum(year - first, ages + 0.5)
        cohorts = carried[year] * gap[..., np.minimum(ages + last - year, OPEN_AGE)] ** (
            lived / (lived + last - year)
        )
        by_age = stocks[first] + (stocks[last] - stocks[first]) * (year - first) / (last - first)
        weight = np.clip((ages + last - year - OLD_AGE) / 10, 0, 1)
        stocks[year] = _scaled(cohorts + weight * (by_age - cohorts), totals[year - first - 1])


def _carried_on(register: Register, stocks: dict[int, Array], past: range) -> None:
    """Past the last census, each region gains as many migrants a year as before, at the same ages."""
    gain = ratio(
        sum(stocks[year + 1] for year in past),
        sum(_survivors(register, stocks[year], year) for year in past),
        1,
    )
    if years := range(past.stop, register.base_year):
        totals = _totals(register, stocks[past.stop], years, _net_migration(register, stocks, past))
        for year, total in zip(years, totals, strict=True):
            stocks[year + 1] = _scaled(_survivors(register, stocks[year], year) * gain, total)


def register_from_censuses(
    first_pass: Register, tables: Sequence[Table], censuses: Mapping[int, dt.date], day: Day, reading: Reading
) -> Register:
    """The register with yearly stocks. `first_pass` has only the censuses as stocks."""
    stocks = {year: first_pass.cube("population", year) for year in first_pass.detail["population"]}
    counted = sorted(stocks)
    complete = first_pass.detail["births"].keys() & first_pass.detail["deaths"].keys()
    periods = [range(a, b) for a, b in pairwise(counted) if complete.issuperset(range(a, b))]
    if (
        not periods
        or periods[-1].stop != counted[-1]
        or not complete.issuperset(range(counted[-1], reading.base_year))
    ):
        missing = set(range(counted[-2:][0], reading.base_year)) - complete
        raise InputError(
            f"The population is counted only in {year_spans(counted)}. "
            "The years between need two counts before the base, and births and deaths"
            f"{f' for {year_spans(missing)}' if missing else ''}. Add the tables."
        )
    sizes = {year: cube.sum(axis=(1, 2, 3), keepdims=True) for year, cube in stocks.items()}
    notes = []
    for year in counted:
        a, b = sorted(sorted(counted, key=lambda other: abs(other - year))[:2])
        share = (dt.date(year, *day) - censuses[year]).days / (censuses[b] - censuses[a]).days
        stocks[year] = stocks[year] * ratio(sizes[b], sizes[a], 1) ** share
        moved = (
            f"It is moved to {day_name(day)} {year} at the growth between the censuses, with its ages."
            if share
            else "It is a base of the yearly series."
        )
        notes.append(
            Note(
                "census",
                censuses[year].isoformat(),
                "estimated" if share else "observed",
                format(sizes[year].sum(), ".6f"),
                moved,
            )
        )
    for period in periods:
        _between(first_pass, stocks, period.start, period.stop)
    _carried_on(first_pass, stocks, periods[-1])
    years = sorted(stocks)
    places = {} if first_pass.birthplaces == (ALL,) else {"birthplace": first_pass.birthplaces}
    axes: Axes = {"year": years, "area": first_pass.areas.leaves, "sex": SEXES, **places, "age": AGES}
    frame = to_frame(
        axes, value=np.stack([stocks[year] for year in years]).reshape([len(axis) for axis in axes.values()])
    )
    series = replace(generated_table("", "population", frame, first_pass.areas), source="the censuses")
    register = make_register(
        [series, *(table for table in tables if table.measure != "population")], first_pass.areas, reading
    )
    how = (
        "Carried from census to census by births and deaths. What those leave unexplained is migration, "
        "which goes on after the last census."
    )
    register.notes = [
        *(
            note
            for note in first_pass.notes
            if note.topic == "input"
            or note.subject in {"population", *(t.source for t in tables if t.measure == "population")}
        ),
        *(note for note in register.notes if note.subject not in ("population", series.source)),
        Note("measure", "population", "estimated", year_spans(set(years) - set(counted)), how),
        *notes,
    ]
    return register
