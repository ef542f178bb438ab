"""The multiregional loop, consistent with one national projection. Its units are regions."""

from typing import NamedTuple

import numpy as np

from cohorte.axes import FEMALE, Array
from cohorte.demography.arithmetic import ratio
from cohorte.engine import step
from cohorte.engine.step import Accounts

FIXED_POINT_PASSES = 40
DIRECT_PASSES = 200
TOLERANCE = 1e-13


class RegionalAssumptions(NamedTuple):
    """Rates are by cohort. Only the regions' relative levels count: the nation's events set the scale."""

    fertility_rate: Array  # year, region, birthplace, cohort
    death_rate: Array  # year, region, sex, cohort
    immigration_share: Array  # region, sex, birthplace, cohort
    emigration_rate: Array  # region, sex, birthplace, cohort
    internal_rate: Array  # sex, birthplace, cohort, origin, destination
    internal_level: Array  # year: a factor on every internal rate


class Moves(NamedTuple):
    """Internal migration in one year."""

    rate: Array  # sex, birthplace, cohort, origin, destination
    rate_by_origin: Array  # region, sex, birthplace, cohort
    level: float

    @classmethod
    def of(cls, rate: Array) -> "Moves":
        return cls(np.ascontiguousarray(rate), np.moveaxis(rate.sum(axis=-1), -1, 0).copy(), 1.0)

    @property
    def out_rate(self) -> Array:
        return self.level * self.rate_by_origin

    def arrivals(self, mean: Array) -> Array:
        by_origin = np.ascontiguousarray(np.moveaxis(mean, 0, -1))
        return self.level * np.moveaxis((by_origin[..., None, :] @ self.rate)[..., 0, :], -1, 0)

    def solve(self, opening: Array, immigration: Array, exit_rate: Array) -> Array:
        """Mean populations by a direct solve of each cohort's system. `exit_rate` includes `out_rate`."""
        matrix = -self.level * np.swapaxes(self.rate, -1, -2)
        diagonal = np.arange(len(opening))
        matrix[..., diagonal, diagonal] += np.moveaxis(2 + exit_rate, 0, -1)
        known = np.moveaxis(2 * opening + immigration, 0, -1)[..., None]
        return np.moveaxis(np.linalg.solve(matrix, known)[..., 0], -1, 0)


def project_regions(
    base: Array, given: RegionalAssumptions, nation: Accounts, fixed_point_passes: int = FIXED_POINT_PASSES
) -> Accounts:
    """Project `base` (region, sex, birthplace, age) so that its stocks and events add up to `nation`.

    `nation` has axes (year, sex, birthplace, cohort), and may run for more years than the regions.
    """
    population, years, moves = base, [], Moves.of(given.internal_rate)
    for year, level in enumerate(given.internal_level):
        total = Accounts(*(column[year] for column in nation))
        years.append(
            _one_year(population, given, moves._replace(level=level), total, year, fixed_point_passes)
        )
        population = step.checked_end(years[-1], year)
    return step.stack_years(years)


def _consistent(rate: Array, mean: Array, events: Array) -> Array:
    """Rates scaled by one factor for all regions, so that their events add up to the nation's.

    Where no region that has people has a rate, all take the nation's.
    """
    expected = (rate * mean).sum(axis=0)
    scaled = rate * ratio(events, expected)
    unreachable = (expected == 0) & (events > 0)
    return np.where(unreachable, ratio(events, mean.sum(axis=0)), scaled) if unreachable.any() else scaled


def _one_year(
    population: Array, given: RegionalAssumptions, moves: Moves, nation: Accounts, year: int, passes: int
) -> Accounts:
    """Update the consistency factors and the mean populations in turn, until neither moves."""
    opening = step.as_cohorts(population)
    immigration = given.immigration_share * nation.immigration
    male_share = ratio(nation.opening[1 - FEMALE, 0, 0], nation.opening[:, 0, 0].sum())
    national_mean, out_rate = nation.mean_population, moves.out_rate
    mean = step.mean_population(opening, immigration, out_rate)
    for done in range(passes + DIRECT_PASSES):
        # The solution's sum over regions is known, and imposing it removes the slowest error.
        mean *= ratio(national_mean, mean.sum(axis=0))
        mothers = mean[:, FEMALE]
        children = _consistent(given.fertility_rate[year], mothers, nation.children[FEMALE]) * mothers
        step.add_newborns(opening, children, male_share)
        death_rate = _consistent(given.death_rate[year][:, :, None, :], mean, nation.deaths)
        emigration_rate = _consistent(given.emigration_rate, mean, nation.emigration)
        exit_rate = death_rate + emigration_rate + out_rate
        internal_in = moves.arrivals(mean)
        if done < passes:
            updated = step.mean_population(opening, immigration + internal_in, exit_rate)
        else:
            updated = moves.solve(opening, immigration, exit_rate)
        unsettled = ~(np.abs(updated - mean) <= TOLERANCE * national_mean.max())
        if not unsettled.any():
            break
        mean = updated
    step.fail_where(unsettled, "The regions cannot be made to add up to the nation", year)
    return Accounts(
        opening=opening,
        children=step.for_women(children),
        deaths=death_rate * mean,
        immigration=immigration,
        emigration=emigration_rate * mean,
        internal_in=internal_in,
        internal_out=out_rate * mean,
    )
