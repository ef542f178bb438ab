"""The tables against each other: births and the children, deaths and the old, and each year and the next."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cohorte.base.axes import Array
from cohorte.base.notes import year_spans
from cohorte.base.numbers import readable
from cohorte.demography.arithmetic import ratio
from cohorte.register.findings import (
    Finding,
    by_checked_area,
    checked_areas,
    is_stated,
    recent_years,
    sources_of,
)
from cohorte.register.register import Register
from cohorte.register.residual import opening_and_deaths

# How far events may be from those that the stocks imply, in logs: for the nation, and for a region.
BIRTHS_OF_A_YEAR, BIRTHS_OF_ALL_YEARS = (0.05, 0.2), (0.12, 0.3)
DEATHS_OF_A_YEAR, DEATHS_OF_ALL_YEARS = (0.15, 0.3), (0.2, 0.35)
CHANCE_DEVIATIONS = 4
POOLED_YEARS = 5
# The next ten ages show how far migration has changed the youngest, and the middle ages the old.
CHILD_AGES, MIDDLE_AGES, MOST_MOBILITY = 10, slice(40, 65), 1.5
SPLIT_ERROR = 0.08  # Of one age that is estimated from its group.
OLD_FROM = (75, 70, 65)
FEWEST_COPIED_CELLS, FEWEST_COPIED = 10, 200


class Balance(NamedTuple):
    """By checked area: the events that were registered, and the range of those that the stocks imply."""

    registered: Array
    fewest: Array
    most: Array

    def shortfall(self) -> Array:
        """The log of the implied events over the registered."""
        implied = np.clip(self.registered, self.fewest, self.most)
        return np.log((np.maximum(implied, 0) + 1) / (self.registered + 1))

    def is_beyond(self, limits: tuple[float, float], usual: Array | float = 0) -> np.ndarray:
        least = np.where(np.arange(len(self.registered)) > 0, limits[1], limits[0])
        chance = CHANCE_DEVIATIONS / np.sqrt(np.fmax(self.registered, self.fewest) + 1)
        shortfall = self.shortfall()
        return np.minimum(np.abs(shortfall), np.abs(shortfall - usual)) > np.hypot(least, chance)


def _has_edges(register: Register, measure: str, year: int, ages: set[int]) -> np.ndarray:
    """By checked area, whether the year's tables have age groups that start at these ages."""
    found = register.measures[measure].years[year]
    regions = [ages <= found.regional_age_starts] * (len(checked_areas(register)) - 1)
    return np.array([ages <= found.age_starts, *regions])


def _by_cohort(register: Register, year: int) -> tuple[Array, Array, Array]:
    """The people at the start, the deaths and the people at the end, by checked area and cohort."""
    end = register.cube("population", year + 1)
    opening, deaths = opening_and_deaths(register, register.cube("population", year), end, year)
    opening, deaths, end = (by_checked_area(each.sum(axis=(1, 2))) for each in (opening, deaths, end))
    return opening, deaths, end


def _unless(is_known: np.ndarray, register: Register, measure: str, year: int, balance: Balance) -> Balance:
    is_known = is_known & ((np.arange(len(is_known)) == 0) | is_stated(register, measure, year, "area"))
    return Balance(*(np.where(is_known, each, np.nan) for each in balance))


def _balance(registered: Array, implied: Array, moved: Array, error: Array | float = 0) -> Balance:
    """Migration may explain up to `moved` more events, or fewer if it is negative."""
    return Balance(registered, implied + np.minimum(moved, 0) - error, implied + np.maximum(moved, 0) + error)


def _migrants(opening: Array, gains: Array, like: slice, people: Array) -> Array:
    """The most that `people` may gain by migration, judged by the cohorts in `like`."""
    return MOST_MOBILITY * people * ratio(gains[:, like].sum(axis=1), opening[:, like].sum(axis=1))


def _births_balance(register: Register, year: int, ages: int) -> Balance:
    """The year's births, against the change in the children under `ages`."""
    opening, deaths, end = _by_cohort(register, year)
    gains = end - opening + deaths
    arrived = _migrants(opening, gains, slice(ages, ages + CHILD_AGES), end[:, :ages].sum(axis=1))
    balance = _balance(opening[:, 0], opening[:, 0] + gains[:, :ages].sum(axis=1), -arrived)
    return _unless(_has_edges(register, "population", year + 1, {ages}), register, "births", year, balance)


def _deaths_balance(register: Register, year: int, first_age: int) -> Balance:
    """The deaths of the old, against how many fewer they are a year later."""
    opening, deaths, end = _by_cohort(register, year)
    before, died, after = (each[:, first_age:].sum(axis=1) for each in (opening, deaths, end))
    arrived = _migrants(opening, end - opening + deaths, MIDDLE_AGES, before)
    is_single = _has_edges(register, "population", year, {first_age - 1})
    entering = opening[:, first_age]
    heaped = np.abs(entering - opening[:, first_age - 2 : first_age + 3].mean(axis=1))
    balance = _balance(died, before - after, arrived, np.where(is_single, heaped, SPLIT_ERROR * entering))
    is_known = _has_edges(register, "deaths", year, {first_age})
    for each in (year, year + 1):
        is_known &= _has_edges(register, "population", each, {first_age - 5, first_age})
    return _unless(is_known, register, "deaths", year, balance)


def _described(register: Register, area: int, years: list[int], balance: Balance, old_age: int | None) -> str:
    measure = "births" if old_age is None else "deaths"
    implied = max(np.clip(balance.registered, balance.fewest, balance.most)[area], 0)
    events, stocks = ("births", "its children") if old_age is None else (f"deaths at {old_age}+", "its old")
    if implied < balance.registered[area]:
        other = (
            "children are undercounted" if old_age is None else "old people move in or overstate their ages"
        )
        cause = f"The table may count non-residents or some rows twice, unless {other}"
    elif len(years) == 1:
        is_late = years[0] >= register.base_year - 2
        cause = f"The year's figures may be {'provisional' if is_late else 'incomplete'}"
    else:
        other = "young families move in" if old_age is None else "old people move away"
        cause = f"Registration may be incomplete, unless {other}"
    effect = ""
    if len(years) > 1:
        is_high = (implied < balance.registered[area]) == (old_age is None)
        effect = f" {'Fertility' if old_age is None else 'Life expectancy'} would then be too "
        effect += "high." if is_high else "low."
    return (
        f"{register.areas.by_code[checked_areas(register)[area]].name} has "
        f"{readable(balance.registered[area], 0)} {events} in {year_spans(years)} "
        f"({sources_of(register, measure, years[-1])}), where the counts of {stocks} imply "
        f"{readable(implied, 0)}. {cause}.{effect}"
    )


def _median(yearly: list[Array]) -> Array:
    return np.ma.median(np.ma.masked_invalid(yearly), axis=0).filled(np.nan)


def _completeness(
    register: Register, yearly: dict[int, Balance], pooled: dict[int, Balance], old_age: int | None
) -> Iterator[Finding]:
    """A gap of most years, and then those of single years beyond it."""
    codes, is_births = checked_areas(register), old_age is None
    topic, component = ("missing births", "fertility") if is_births else ("missing deaths", "mortality")
    if years := sorted(pooled)[-POOLED_YEARS:]:
        # The median, so that one bad year is not taken for all.
        usual = Balance(*len(years) * np.median([pooled[year] for year in years], axis=0))
        summed = Balance(*np.sum([pooled[year] for year in years], axis=0))
        limits = BIRTHS_OF_ALL_YEARS if is_births else DEATHS_OF_ALL_YEARS
        areas = np.flatnonzero(usual.is_beyond(limits) & summed.is_beyond(limits))
        for area in areas[:1] if 0 in areas else areas:
            yield Finding(topic, codes[area], years[-1], _described(register, area, years, summed, old_age))
    for year, balance in yearly.items():
        # The years before, as a flaw may last up to the end. The first years have only later ones.
        others = sorted(yearly.keys() - {year}, key=lambda other: (other > year, abs(other - year)))
        if not (nearby := [yearly[other] for other in others[:POOLED_YEARS]]):
            continue
        usual_gap = _median([each.shortfall() for each in nearby])
        gap = balance.shortfall() - usual_gap
        # Where the events themselves held steady, the fault is in a stock.
        fall = np.log((_median([each.registered for each in nearby]) + 1) / (balance.registered + 1))
        is_off = balance.is_beyond(BIRTHS_OF_A_YEAR if is_births else DEATHS_OF_A_YEAR, usual_gap)
        is_off &= is_births | (gap > 0)  # The stocks often take a crisis's deaths a little late.
        for area in np.flatnonzero(is_off & (ratio(fall, gap) > 0.5)).tolist():
            message = _described(register, area, [year], balance, old_age)
            yield Finding(
                topic, codes[area], year, message, (component,), gap[area] * balance.registered[area]
            )


def _copies(register: Register, measure: str, component: str) -> Iterator[Finding]:
    """Years that repeat the one before cell for cell, in a table whose other years differ."""
    years, codes = recent_years(register, measure), checked_areas(register)
    completed = register.measures[measure].years
    years = [year for year in years if len(completed[year].age_starts) > 1]
    pairs = [(before, year) for before, year in pairwise(years) if year == before + 1]
    is_same = np.zeros((len(pairs), len(codes)), bool)
    for at, (before, year) in enumerate(pairs):
        ages = register.measures[measure].layout.final_ages
        edges = np.unique(np.clip(list(completed[year].age_starts), ages[0], ages[-1])) - ages[0]
        old, new = (
            by_checked_area(np.add.reduceat(register.cube(measure, each), edges, axis=-1))
            for each in (before, year)
        )
        is_same[at] = np.isclose(old, new, rtol=0, atol=0.01).all(axis=(1, 2, 3))
        is_same[at] &= new.sum(axis=(1, 2, 3)) > FEWEST_COPIED
    is_odd = is_same & (is_same.sum(axis=0) <= max(len(pairs) / 2, measure == "population"))
    for at, area in np.argwhere(is_odd)[::-1]:
        before, year = pairs[at]
        message = (
            f"{register.areas.by_code[codes[area]].name} has the same {measure} in {year} as in {before}, "
            f"cell for cell ({sources_of(register, measure, year)}). One may be a copy of the other."
        )
        if measure != "population":
            yield Finding("copied year", codes[area], year, message, (component,))
            continue
        if year == register.base_year:
            first = max(
                (pairs[each][1] for each in range(at) if not is_same[each, area]), default=pairs[0][0]
            )
            message += f" The projection starts from it: replace it, or set base_year to {first}."
        for moved in range(before, min(year + 1, register.base_year)):
            yield Finding("copied year", codes[area], moved, message, (component,))


def cross_checks(register: Register, is_net: bool) -> list[Finding]:
    """With `is_net`, the events that a year lacks also show as its migration."""
    stocks = register.detail["population"]
    years = [
        year
        for year in recent_years(register, "births")
        if year in register.detail["deaths"] and year in stocks and year + 1 in stocks
    ]
    copies = [
        *_copies(register, "population", "migration"),
        *_copies(register, "births", "fertility"),
        *_copies(register, "deaths", "mortality"),
    ]
    years = [year for year in years if year not in {copy.year for copy in copies}]
    if not years:
        return copies
    babies, children = ({year: _births_balance(register, year, ages) for year in years} for ages in (1, 5))
    starts = register.measures["population"].years[years[-1] + 1].age_starts
    old_age = next((age for age in OLD_FROM if age in starts), OLD_FROM[0])
    old = {year: _deaths_balance(register, year, old_age) for year in years}
    gaps = [*_completeness(register, babies, children, None), *_completeness(register, old, old, old_age)]
    also = ("migration",) if is_net else ()
    return copies + [gap._replace(components=gap.components and gap.components + also) for gap in gaps]
