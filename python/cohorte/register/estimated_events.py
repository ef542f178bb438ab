"""Births and deaths where only the population is counted. Migration is then what they leave unexplained."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import polars as pl
from scipy.optimize import brentq

from cohorte.base.axes import AGES, ALL, FEMALE, MOTHER_AGES, OPEN_AGE, SEXES, Array
from cohorte.base.errors import InputError
from cohorte.base.frames import Axes, to_frame
from cohorte.base.notes import WarningRow, year_spans
from cohorte.base.numbers import readable
from cohorte.demography.arithmetic import ratio
from cohorte.demography.forecast import USUAL_GAIN
from cohorte.demography.life_table import LifeTable, cohort_death_rates, from_death_rates
from cohorte.engine.step import as_cohorts
from cohorte.reading.interpret import generated_table
from cohorte.reading.table import Table
from cohorte.register.register import Register
from cohorte.register.standard_schedules import SEVERITIES, fertility_rates, severity_of, standard_death_rates

TOPIC = "events estimated"
LEVEL = "base_life_expectancy"  # The setting.
VITAL_EVENTS = ("births", "deaths")
HISTORY_YEARS, LEVEL_YEARS = 25, 10  # The years that get events, and those that give the level of mortality.
FEW_MOVE_FROM = 65  # From this age, past most moves of retirement, a cohort's change is taken for deaths.
LOWEST_OPEN_AGE = 60  # An open group that starts earlier says too little of mortality.
CREDIBLE_DEATHS = 200  # With so many, the estimated level weighs as much as the standard's.
INFANT_YEARS_LIVED = 0.15
CHILD_YEARS, STANDARD_TFR = 5, (0.5, 8)  # With one count: the ages that show fertility, and its bounds.


@dataclass
class _Mortality:
    """The standard life tables. A `level` is each sex's life expectancy in the year before the base."""

    base_year: int

    def __post_init__(self) -> None:
        self.rates = np.stack([standard_death_rates(severity) for severity in SEVERITIES])
        self.levels = from_death_rates(self.rates, INFANT_YEARS_LIVED).life_expectancy()

    def level_at(self, severity: float) -> Array:
        return np.array([np.interp(severity, SEVERITIES, own) for own in self.levels.T])

    def table(self, level: Array, year: int) -> LifeTable:
        goal = level + np.interp(level.mean(), *USUAL_GAIN) * (year + 1 - self.base_year)
        at = [np.interp(-e0, -own, range(len(own))) for e0, own in zip(goal, self.levels.T, strict=True)]
        weights = np.maximum(1 - np.abs(np.arange(len(SEVERITIES))[:, None] - at), 0)
        return from_death_rates((weights[..., None] * self.rates).sum(axis=0), INFANT_YEARS_LIVED)

    def survivors(self, people: Array, level: Array, years: range) -> Array:
        for year in years:
            rate = cohort_death_rates(self.table(level, year).person_years())
            people = as_cohorts(people) * (2 - rate) / (2 + rate)
        return people


def _counts_of_the_old(register: Register, past: Sequence[int]) -> dict[int, int]:
    """The first age of the open group, in the recent years that count the old: two or more, or none."""
    years = register.measures["population"].years
    ages = {year: age for year in past if (age := max(years[year].age_starts, default=0)) >= LOWEST_OPEN_AGE}
    first = min([register.base_year - LEVEL_YEARS, *list(ages)[-2:]])
    return {year: age for year, age in ages.items() if year >= first and len(ages) > 1}


def _estimated_level(
    register: Register, mortality: _Mortality, open_ages: Mapping[int, int], latest: int
) -> Array:
    """The level at which the old cohorts shrink as they did, for each sex if the tables have sexes."""
    years, counted = register.measures["population"].years, list(open_ages)
    stocks = {year: register.cube("population", year).sum(axis=(0, 2)) for year in [*counted, latest]}
    standard = mortality.level_at(severity_of(stocks[latest]))
    if not counted:
        return standard
    open_age = min(open_ages.values())

    def old_deaths(severity: float | None) -> Array:
        """By sex: those that the level would give, or with None those that the counts show."""
        total = np.zeros(len(SEXES))
        for first, last in pairwise(counted):
            age = min(FEW_MOVE_FROM + last - first, open_age)
            start = stocks[first] * (np.array(AGES) >= age - (last - first))
            end = stocks[last]
            if severity is not None:
                end = mortality.survivors(start, mortality.level_at(severity), range(first, last))
            total += start.sum(axis=-1) - end[:, age:].sum(axis=-1)
        return total

    shown, by_sex = old_deaths(None), all("sex" in years[year].stated for year in counted)

    def level(sex: int) -> float:
        def excess(severity: float) -> float:
            gaps = old_deaths(severity) - shown
            return float(gaps[sex] if by_sex else gaps.sum())

        low, high = SEVERITIES[[0, -1]]
        severity = (
            low if excess(low) > 0 else high if excess(high) < 0 else brentq(excess, low, high, xtol=1e-4)
        )
        return float(mortality.level_at(severity)[sex])

    weight = (deaths := old_deaths(0).sum()) / (deaths + CREDIBLE_DEATHS)
    return standard + weight * (np.array([level(sex) for sex in range(len(SEXES))]) - standard)


def _stated_level(stated: Mapping[str, float], mortality: _Mortality, estimated: Array) -> Array:
    """A value for both sexes keeps the gap between them."""
    level = estimated + stated.get(ALL, estimated.mean()) - estimated.mean()
    level = np.array([stated.get(sex, own) for sex, own in zip(SEXES, level, strict=True)])
    for sex, own, possible in zip(SEXES, level, mortality.levels.T, strict=True):
        if not possible.min() <= own <= possible.max():
            raise InputError(
                f"base_life_expectancy gives {sex}s {readable(own, 1)} years, and the standard life tables "
                "have "
                f"{readable(possible.min(), 1)} to {readable(possible.max(), 1)}. Correct it, or add deaths."
            )
    return level


def _births(register: Register, mortality: _Mortality, level: Array, counted: Sequence[int]) -> Array:
    """Axes (year, region, sex): each cohort at its first count, over its share that had survived."""
    births = []
    for first, last in pairwise(counted):
        people = register.cube("population", last).sum(axis=2)
        for year in range(first, last):
            age = min(last - year - 1, OPEN_AGE)
            births.append(people[..., age] / mortality.table(level, year).person_years()[:, age])
    return np.stack(births)


def _warning(register: Register, lacking: Sequence[str], level: Array, whose: str) -> WarningRow:
    lives = " and ".join(
        f"{readable(own, 1)} for {name}" for own, name in zip(level, ("women", "men"), strict=True)
    )
    how = {
        "births": "births come from the youngest ages",
        "deaths": f"deaths come from a standard life table, with {whose} life expectancy of {lives}",
    }
    best = "deaths by sex and age" if "deaths" in lacking else "births by the mother's age"
    message = (
        f"No table counts all the {' or '.join(lacking)}, so they are estimated from the population: "
        f"{'; '.join(how[measure] for measure in lacking)}; and what is left is taken for migration. "
    )
    if "deaths" in lacking and whose == "an estimated":
        message += (
            "The estimate takes the old who leave for dead, and those who arrive for survivors, so it can be "
            "years off: if you know the life expectancy, set base_life_expectancy. "
        )
    if not any("age" in year.shaped for year in register.measures["population"].years.values()):
        best = "the population by age"
        message += "No table has ages either, so they are a standard structure: only totals mean anything. "
    message += f"A table of {best}, even for the whole area alone, would improve the projection most."
    return WarningRow(TOPIC, register.areas.root, None, message)


def estimated_events(
    register: Register, lacking: Sequence[str], life_expectancy: Mapping[str, float]
) -> tuple[list[Table], WarningRow]:
    """Tables of the `lacking` measures, from a register of stocks and any stated `life_expectancy`."""
    base_year = register.base_year
    known = [year for year, detail in register.detail["population"].items() if detail.by_region]
    if len(past := [year for year in known if year <= base_year]) < 2:
        raise InputError(
            f"Missing table: {' and '.join(lacking)}. Add {'them' if lacking[1:] else 'it'}, or the "
            "population on "
            f"a second date: up to {base_year} it is counted only in {year_spans(past) or 'no year'}."
        )
    mortality = _Mortality(base_year)
    open_ages = _counts_of_the_old(register, past)
    level = _estimated_level(register, mortality, open_ages, past[-1])
    level = _stated_level(life_expectancy, mortality, level) if life_expectancy else level
    counted = [year for year in known if year >= min(base_year - HISTORY_YEARS, past[-2])]
    years, tables = range(counted[0], counted[-1]), []
    if "births" in lacking:
        axes: Axes = {"year": years, "area": register.areas.leaves, "sex": SEXES}
        frame = to_frame(axes, value=_births(register, mortality, level, counted))
        tables.append(
            replace(generated_table("", "births", frame, register.areas), source="the youngest ages")
        )
    if "deaths" in lacking:
        rates = np.stack([mortality.table(level, year).death_rates() for year in years])
        frame = to_frame({"year": years, "sex": SEXES, "age": AGES}, value=rates)
        table = generated_table("", "deaths", frame, register.areas)
        tables.append(replace(table, source="a standard life table", use="rates"))
    return tables, _warning(
        register,
        lacking,
        level,
        "the stated" if life_expectancy else "an estimated" if open_ages else "an assumed",
    )


def standard_rates(
    register: Register, lacking: Sequence[str], life_expectancy: Mapping[str, float]
) -> pl.DataFrame:
    """The source `standard_schedules`: rates for the `lacking` measures, from the base population alone."""
    people, mortality = (
        register.cube("population", register.base_year).sum(axis=(0, 2)),
        _Mortality(register.base_year),
    )
    level = mortality.level_at(severity_of(people))
    table = mortality.table(_stated_level(life_expectancy, mortality, level), register.base_year - 1)
    births, mothers = (
        (people / table.person_years())[:, :CHILD_YEARS].sum() / CHILD_YEARS,
        np.array(MOTHER_AGES),
    )
    shape = fertility_rates(
        mothers, float(ratio(births, people[FEMALE, mothers] @ fertility_rates(mothers, 3)))
    )
    tfr = np.clip(ratio(births, people[FEMALE, mothers] @ shape), *STANDARD_TFR)
    frames = {
        "births": to_frame(
            {"schedule": ["fertility_rate"], "sex": [SEXES[FEMALE]], "age": MOTHER_AGES}, value=tfr * shape
        ),
        "deaths": to_frame(
            {"schedule": ["death_rate"], "sex": SEXES, "age": AGES}, value=table.death_rates()
        ),
    }
    return pl.concat(frame if measure in lacking else frame.clear() for measure, frame in frames.items())


def has_gaps_to_fill(register: Register) -> bool:
    """Whether years with births and deaths lack their stocks, and those events reach the last count."""
    stocks = register.detail["population"]
    years = register.detail["births"].keys() & register.detail["deaths"].keys()
    first, last = sorted(stocks)[-2:]
    return years.issuperset(range(first, last)) and any(
        min(stocks) < year < last for year in years - stocks.keys()
    )
