"""Years in which an area's fertility, mortality or net migration is far outside its own series."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from cohorte.base.axes import FEMALE, FLOWS, Array
from cohorte.base.numbers import readable
from cohorte.demography.arithmetic import ratio, shares
from cohorte.demography.forecast import TURN_YEARS
from cohorte.demography.outliers import COMPARED_YEARS, Departure, departures, last_departure
from cohorte.register.findings import (
    Finding,
    by_checked_area,
    checked_areas,
    is_stated,
    recent_years,
    sources_of,
)
from cohorte.register.register import Register

TOPIC = "unusual year"
COMPONENT_OF = {"births": "fertility", "deaths": "mortality"}
# The least departure that counts, for the nation and for a region. Births and deaths are in logs.
# Most pandemics' deaths stay under these, and the trend of mortality leaves them out by itself.
LEAST_FALL = {"births": (0.08, 0.2), "deaths": (0.1, 0.2), "migration": (0.004, 0.012)}
LEAST_RISE = LEAST_FALL | {"deaths": (0.2, 0.45)}
CRISIS_YEARS = 3  # A rise of deaths is a crisis up to this long, as in mortality_history.sql.
CHANCE_DEVIATIONS = 4
USUAL_MOVES = 0.05  # Arrivals and departures per person, for the chance in a balance.
# A region's shock is the nation's too if it moves its net rate, or its births or deaths, this far.
FELT_MIGRATION, FELT_EVENTS = 0.001, 0.01
AGE_BANDS, ALIKE = (0, 20, 40, 60), 0.4  # Bands change alike if each is within this share of everyone's rate.


class Series(NamedTuple):
    """Axes (year, checked area). A value is NaN where the year's tables do not give it."""

    years: list[int]
    values: Array
    chance: Array  # Its standard deviation.
    size: Array  # The expected events, or for migration the people.


def _vital_series(register: Register, measure: str) -> Series:
    """The log of each year's events over those that all the years' rates would give."""
    stocks = register.detail["population"]
    years = [year for year in recent_years(register, measure) if year in stocks and year + 1 in stocks]
    if not years:
        return Series([], *np.zeros((3, 0, 1)))
    events = np.array([register.cube(measure, year).sum(axis=2) for year in years])
    people = np.array([register.mean_population(year).sum(axis=2) for year in years])
    if measure == "births":
        ages = register.measures[measure].layout.final_ages
        events, people = events.sum(axis=2, keepdims=True), people[:, :, FEMALE, None][..., ages]
    rates = ratio(events.sum(axis=(0, 1)), people.sum(axis=(0, 1)))
    counted, expected = (by_checked_area(each.sum(axis=(2, 3)).T).T for each in (events, rates * people))
    values = np.log((counted + 0.5) / (expected + 0.5))
    values[[not is_stated(register, measure, year, "area") for year in years], 1:] = np.nan
    return Series(
        years, values, np.broadcast_to(1 / np.sqrt(counted.mean(axis=0) + 1), values.shape), expected
    )


def _net_migrants(register: Register, year: int) -> Array:
    """By region and age, with any internal moves."""
    net = register.cube(FLOWS[0], year) - register.cube(FLOWS[1], year)
    if year in register.detail["internal_migration"]:
        net = net + register.net_of(register.cube("internal_migration", year))
    return net.sum(axis=(1, 2))


def _migration_series(register: Register) -> Series:
    detail = register.detail
    years = [
        year
        for year in recent_years(register, FLOWS[0])
        if year in detail[FLOWS[1]] and year in detail["population"]
    ]
    if not years:
        return Series([], *np.zeros((3, 0, 1)))
    people = np.array([by_checked_area(register.population_on(year).sum(axis=(1, 2, 3))) for year in years])
    values = ratio([by_checked_area(_net_migrants(register, year).sum(axis=1)) for year in years], people)
    for at, year in enumerate(years):
        has_moves = year in detail["internal_migration"] or not detail["internal_migration"]
        if not (has_moves and all(detail[measure][year].by_region for measure in ("population", *FLOWS))):
            values[at, 1:] = np.nan
    return Series(years, values, np.sqrt(USUAL_MOVES / (people + 1)), people)


def _departures(series: Series, name: str) -> Iterator[tuple[int, Departure]]:
    """With the area's position. A departure's own is among all the series' years.

    A turn has one for each of its first years. One of migration that is under way is usual, and has none.
    """
    for area in range(series.values.shape[1]):
        known = np.flatnonzero(~np.isnan(series.values[:, area]))
        chance = CHANCE_DEVIATIONS * series.chance[known, area]
        least_fall, least_rise = (
            np.hypot(least[name][area > 0], chance) for least in (LEAST_FALL, LEAST_RISE)
        )
        values = series.values[known, area]
        for one in departures(values, least_fall, least_rise, CRISIS_YEARS * (name == "deaths")):
            if name != "migration" or one.lasted < TURN_YEARS:
                for at in range(one.position, one.position + np.clip(one.lasted, 1, TURN_YEARS)):
                    yield area, one.at(values, at)._replace(position=int(known[at]))


def _usual_years(one: Departure) -> str:
    return "years after" if one.is_leading else "years before"


def _is_in_the_residual(net: Series, year: int, area: int, gain: float) -> bool:
    """Whether that year's net migration stands out by most of this `gain`, in persons."""
    if year not in net.years:
        return False
    at = net.years.index(year)
    first = max(at - COMPARED_YEARS, 0)
    excess = net.values[at, area] - np.median(net.values[first : first + COMPARED_YEARS + 1, area])
    return bool(abs(excess) > FELT_MIGRATION and excess * net.size[at, area] / gain > 0.5)


def _vital_shocks(register: Register, measure: str, net: Series | None) -> Iterator[Finding]:
    """With `net`, migration is a residual, and takes up the events that a table lacks."""
    series, codes = _vital_series(register, measure), checked_areas(register)
    for area, one in _departures(series, measure):
        year, share = series.years[one.position], np.expm1(one.size)
        cause = "Registration may be incomplete or late" + ", unless there was a crisis" * (
            measure == "births"
        )
        if share > 0:
            cause = "Late registrations, or rows counted twice, may be the cause"
            cause = "A disaster, a war or an epidemic may be the cause" if measure == "deaths" else cause
        message = (
            f"{register.areas.by_code[codes[area]].name} has {readable(100 * abs(share), 0)}% "
            f"{'more' if share > 0 else 'fewer'} {measure} in {year} ({sources_of(register, measure, year)}) "
            f"than the rates of the {_usual_years(one)} would give. {cause}."
        )
        persons = share * series.size[one.position, area]
        components: tuple[str, ...] = (COMPONENT_OF[measure],)
        if net and _is_in_the_residual(net, year, area, -persons if measure == "births" else persons):
            components += ("migration",)
        yield Finding(TOPIC, codes[area], year, message, components, persons, one.lasted)


def _migration_cause(register: Register, series: Series, area: int, one: Departure) -> str:
    """A new count moves every age alike, and migrants are mostly young."""
    year = series.years[one.position]
    nets = [by_checked_area(_net_migrants(register, each))[area] for each in series.years]
    excess = nets[one.position] - np.median(nets, axis=0)
    people = by_checked_area(register.population_on(year).sum(axis=(1, 2)))[area]
    is_counted = any(register.measures[flow].years[year].sources for flow in FLOWS)
    relative = ratio(np.add.reduceat(shares(excess), AGE_BANDS), np.add.reduceat(shares(people), AGE_BANDS))
    if not is_counted and np.abs(relative - 1).max() < ALIKE:
        return (
            f"All ages change alike, so the stock of {year + 1} may rest on a new census or boundary, unless "
            f"whole households {'came' if one.size > 0 else 'fled'}"
        )
    if one.size * series.values[one.position, area] < 0:
        return "Its usual migration may have paused, or the source may have changed"
    return "It looks like a wave of " + ("arrivals" if one.size > 0 else "departures")


def _migration_shocks(register: Register, series: Series) -> Iterator[Finding]:
    codes, all_found = checked_areas(register), list(_departures(series, "migration"))
    for area, one in all_found:
        year, rate = series.years[one.position], series.values[one.position, area]
        people = series.size[one.position]
        message = (
            f"{register.areas.by_code[codes[area]].name} has a net migration of "
            f"{readable(rate * people[area], 0, signed=True)} in {year}: {readable(1000 * rate, 1)} per "
            f"1,000 people, against {readable(1000 * one.lowest, 1)} to {readable(1000 * one.highest, 1)} in "
            f"the {_usual_years(one)}. {_migration_cause(register, series, area, one)}."
        )
        found = Finding(
            TOPIC, codes[area], year, message, ("migration",), one.size * people[area], one.lasted
        )
        yield found
        earlier = [each.position for at, each in all_found if at == area and each.position < one.position]
        felt = np.sign(one.size) * last_departure(np.delete(series.values[: one.position + 1, 0], earlier))
        if area and (rate := min(felt, abs(found.persons) / people[0])) > FELT_MIGRATION:
            yield found._replace(area=codes[0], message="", persons=np.sign(one.size) * rate * people[0])


def shocks(register: Register, is_net: bool) -> list[Finding]:
    """A finding with no message is a region's, repeated for the nation that it moves."""
    net = _migration_series(register)
    return [
        *(
            found
            for measure in COMPONENT_OF
            for found in _vital_shocks(register, measure, net if is_net else None)
        ),
        *_migration_shocks(register, net),
    ]


def felt_by_the_nation(register: Register, findings: Sequence[Finding]) -> Iterator[Finding]:
    """The regions' findings on births and deaths that move the nation's, repeated for it with no message."""
    root = register.areas.root
    for found, (measure, component) in product(findings, COMPONENT_OF.items()):
        is_regional = found.area != root and found.components[:1] == (component,)
        if is_regional and abs(found.persons) > FELT_EVENTS * register.cube(measure, found.year).sum():
            yield found._replace(area=root, message="", components=(component,))
