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
# Exit rates that sum to two empty a cohort, so scaling may not put a region this far above the nation's rate.
HIGHEST_EXCESS_RATE = 0.5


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


class RegionalProjection(NamedTuple):
    accounts: Accounts
    has_national_rates: np.ndarray  # year, sex, birthplace, cohort: where the regions' own could not be scaled


def project_regions(
    base: Array, given: RegionalAssumptions, nation: Accounts, fixed_point_passes: int = FIXED_POINT_PASSES
) -> RegionalProjection:
    """Project `base` (region, sex, birthplace, age) so that its stocks and events add up to `nation`.

    `nation` has axes (year, sex, birthplace, cohort), and may run for more years than the regions.
    """
    population, years, fallbacks, moves = base, [], [], Moves.of(given.internal_rate)
    for year, level in enumerate(given.internal_level):
        total = Accounts(*(column[year] for column in nation))
        accounts, fallback = _one_year(population, given, moves._replace(level=level), total, year, fixed_point_passes)
        population = step.checked_end(accounts, year)
        years.append(accounts)
        fallbacks.append(fallback)
    return RegionalProjection(step.stack_years(years), np.stack(fallbacks))


def _consistent(rate: Array, mean: Array, events: Array) -> Array:
    """Rates scaled by one factor for all regions, so that their events add up to the nation's."""
    return rate * ratio(events, np.einsum("r...,r...->...", rate, mean))


def _scalable(rate: Array, mean: Array, events: Array) -> tuple[Array, np.ndarray]:
    """The regions' relative rates, and the cohorts in which all take the same one instead.

    Among a handful of people, the only regions that have a rate may have nobody, or too few to supply the
    nation's events.
    """
    rate = np.broadcast_to(rate, mean.shape)
    highest = _consistent(rate, mean, events).max(axis=0)
    fails = (events > 0) & ((highest == 0) | (highest > HIGHEST_EXCESS_RATE + ratio(events, mean.sum(axis=0))))
    return np.where(fails, 1, rate), fails


def _one_year(
    population: Array, given: RegionalAssumptions, moves: Moves, nation: Accounts, year: int, passes: int
) -> tuple[Accounts, np.ndarray]:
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
        if done == 0:
            fertility, no_births = _scalable(given.fertility_rate[year], mothers, nation.children[FEMALE])
        children = _consistent(fertility, mothers, nation.children[FEMALE]) * mothers
        step.add_newborns(opening, children, male_share)
        if done == 0:
            mean[..., 0] = step.mean_population(opening[..., 0], immigration[..., 0], out_rate[..., 0])
            mortality, no_deaths = _scalable(given.death_rate[year][:, :, None, :], mean, nation.deaths)
            emigration, no_leavers = _scalable(given.emigration_rate, mean, nation.emigration)
        death_rate = _consistent(mortality, mean, nation.deaths)
        emigration_rate = _consistent(emigration, mean, nation.emigration)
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
    accounts = Accounts(
        opening=opening,
        children=step.for_women(children),
        deaths=death_rate * mean,
        immigration=immigration,
        emigration=emigration_rate * mean,
        internal_in=internal_in,
        internal_out=out_rate * mean,
    )
    return accounts, no_deaths | no_leavers | (step.for_women(no_births[None])[0] > 0)
