"""The national loop. Its units are scenarios."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cohorte.base.axes import FEMALE, Array
from cohorte.demography.arithmetic import ratio
from cohorte.engine import step
from cohorte.engine.step import Accounts

MOST_ITERATIONS = 50
TOLERANCE = 1e-13


class NationalAssumptions(NamedTuple):
    """Rates are by cohort. Every array starts with the axes (year, unit)."""

    fertility_rate: Array  # birthplace, cohort
    male_share: Array
    death_rate: Array  # sex, cohort
    immigration: Array  # sex, birthplace, cohort
    emigration: Array  # sex, birthplace: the flow to be met, or else the sum of the rates
    emigration_calendar: Array  # sex, birthplace, cohort
    may_empty: bool = False  # Tables may empty a cohort. Emigration then stops there, and is no error.

    def by_year(self) -> Iterator["NationalAssumptions"]:
        return (NationalAssumptions._make((*year, self.may_empty)) for year in zip(*self[:-1], strict=True))


def project_nation(
    base: Array, assumptions: NationalAssumptions, emigration_is_intensity: bool = False
) -> Accounts:
    """Project `base` (sex, birthplace, age) under each unit's assumptions."""
    return step.stack_years(
        [accounts for accounts, _ in national_years(base, assumptions.by_year(), emigration_is_intensity)]
    )


def national_years(
    base: Array, years: Iterator[NationalAssumptions], emigration_is_intensity: bool
) -> Iterator[tuple[Accounts, Array]]:
    """Yields each year's accounts and end population, so that only one year is in memory at a time."""
    population = base
    for year, assumptions in enumerate(years):
        accounts = one_year(
            np.broadcast_to(population, assumptions.immigration.shape),
            assumptions,
            year,
            emigration_is_intensity,
        )
        population = step.checked_end(accounts, year)
        yield accounts, population


def one_year(population: Array, assumptions: NationalAssumptions, year: int, is_intensity: bool) -> Accounts:
    """Solve births and the emigration intensity together: mothers emigrate, and so do newborns.

    The flow is concave in the intensity, so Newton's method from zero converges wherever a solution exists.
    """
    opening = step.as_cohorts(population)
    death_rate = assumptions.death_rate[:, :, None, :]
    intensity = np.where(is_intensity, assumptions.emigration, 0.0)

    def leaving() -> Array:
        rate = intensity[..., None] * assumptions.emigration_calendar
        if not assumptions.may_empty:
            return rate
        return np.minimum(rate, step.emptying_rate(opening, assumptions.immigration) - death_rate)

    for _ in range(MOST_ITERATIONS):
        emigration_rate = leaving()
        exit_rate = death_rate + emigration_rate
        mothers = step.mean_population(
            opening[:, FEMALE], assumptions.immigration[:, FEMALE], exit_rate[:, FEMALE]
        )
        children = assumptions.fertility_rate * mothers
        step.add_newborns(opening, children, assumptions.male_share)
        calendar = assumptions.emigration_calendar
        if assumptions.may_empty:
            exit_rate = death_rate + (emigration_rate := leaving())
            calendar = calendar * (emigration_rate >= intensity[..., None] * calendar)
        mean = step.mean_population(opening, assumptions.immigration, exit_rate)
        emigration = emigration_rate * mean
        gap = np.zeros_like(intensity) if is_intensity else assumptions.emigration - emigration.sum(axis=-1)
        unmet = ~(np.abs(gap) <= TOLERANCE * assumptions.emigration + assumptions.may_empty * step.NOISE)
        if not unmet.any() or intensity.max() > 1 / TOLERANCE:
            break
        slope = (calendar * mean * (2 + death_rate) / (2 + exit_rate)).sum(axis=-1)
        intensity += ratio(gap, slope)
    if unmet.any():
        shortfall = ratio(np.abs(gap), assumptions.emigration)
        step.fail_where(
            shortfall == shortfall.max(), "There are too few people for the emigration flow", year
        )
    nobody = np.zeros_like(opening)
    return Accounts(
        opening,
        step.for_women(children),
        death_rate * mean,
        assumptions.immigration,
        emigration,
        nobody,
        nobody,
    )
