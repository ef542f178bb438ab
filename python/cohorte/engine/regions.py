"""The multiregional loop, consistent with one national projection. Its units are regions."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from cohorte.base.axes import FEMALE, Array
from cohorte.demography.arithmetic import ratio
from cohorte.engine import step
from cohorte.engine.consistency import HIGHEST_EXCESS_RATE, consistent, consistent_up_to, scalable
from cohorte.engine.moves import MOST_DENSE_REGIONS, Moves, Pairs, rates_by_origin
from cohorte.engine.step import HIGHEST_EXIT_RATE, Accounts

# Habits of moving within a country change slowly. This caps the log of the factor on them, per year ahead.
INTERNAL_CHANGE_A_YEAR = 0.05
ABOVE_USUAL_PEAK = 1.25  # How far consistency and attractiveness may raise a peak of emigration.
ASSUMED_REACH = 2  # Up to this many times the assumed migrants are shared as those are, and more as usual.


def internal_attractiveness(attractiveness: Array, skipped_years: int = 0) -> Array:
    """Attractiveness as it acts on internal moves, capped by the years from the base. Axes (year, region)."""
    most = np.exp(INTERNAL_CHANGE_A_YEAR * (np.arange(len(attractiveness)) + 1 + skipped_years))[:, None]
    return np.clip(attractiveness, 1 / most, most)


class RegionalAssumptions(NamedTuple):
    """Rates are by cohort. Only the regions' relative levels count: the nation's events set the scale."""

    fertility_rate: Array  # year, region, birthplace, cohort
    death_rate: Array  # year, region, sex, cohort
    immigration_share: Array  # region, sex, birthplace, cohort
    emigration_rate: Array  # region, sex, birthplace, cohort
    internal_rate: Array | Pairs  # sex, birthplace, cohort, origin, destination
    immigration_factor: Array  # year, region: on the shares, which are then rescaled
    internal_factor: Array  # year, origin: on the internal rates, whose level does count
    emigration_factor: Array | None = None  # year, region
    # Most of a region's cohort may leave in one year, as students do. `emigration_rate` is then absolute.
    keeps_peaks: bool = False
    adds_leavers_evenly: bool = False  # Those beyond the usual leave every region at one rate.
    may_empty: bool = False  # As the nation's.
    # From tables, by year, region, sex, birthplace and cohort: persons, and parts of those present.
    assumed_immigration: Array | None = None
    assumed_emigration: Array | None = None

    def with_attractiveness(self, attractiveness: Array, skipped_years: int = 0) -> "RegionalAssumptions":
        """Attractiveness multiplies a region's share of immigrants, and divides its out-migration rates."""
        emigration_factor = 1 if self.emigration_factor is None else self.emigration_factor
        return self._replace(
            immigration_factor=self.immigration_factor * attractiveness,
            internal_factor=self.internal_factor / internal_attractiveness(attractiveness, skipped_years),
            emigration_factor=emigration_factor / attractiveness,
        )


class Solver(NamedTuple):
    """Direct solves take over after the fixed-point passes. `tolerance` is a share of the largest cohort."""

    fixed_point_passes: int = 40
    direct_passes: int = 200
    tolerance: float = 1e-13


class RegionalProjection(NamedTuple):
    accounts: Accounts
    has_national_rates: np.ndarray  # year, sex, birthplace, cohort: where regional rates could not be scaled


def project_regions(
    base: Array, assumptions: RegionalAssumptions, nation: Accounts, solver: Solver | None = None
) -> RegionalProjection:
    """Project `base` (region, sex, birthplace, age) so that its stocks and events add up to `nation`.

    `nation` has axes (year, sex, birthplace, cohort), and may run for more years than the regions.
    """
    years, _, fallbacks = zip(*regional_years(base, assumptions, nation, solver or Solver()), strict=True)
    return RegionalProjection(step.stack_years(years), np.stack(fallbacks))


def regional_years(
    base: Array,
    assumptions: RegionalAssumptions,
    nation: Accounts,
    solver: Solver,
    disturb: Callable[[int, Accounts], Accounts] | None = None,
) -> Iterator[tuple[Accounts, Array, np.ndarray]]:
    """Each year's accounts, end population, and cohorts that took the nation's rates."""
    population, rate_by_origin = base, rates_by_origin(assumptions.internal_rate)
    last_arrivals = np.zeros(base.shape)
    for year, factor in enumerate(assumptions.internal_factor):
        total = Accounts(*(column[year] for column in nation))
        moves = Moves(assumptions.internal_rate, rate_by_origin, factor)
        accounts, fallback = one_regional_year(
            population, assumptions, moves, total, year, solver, last_arrivals
        )
        last_arrivals = accounts.internal_in
        accounts = disturb(year, accounts) if disturb else accounts
        population = step.checked_end(accounts, year)
        yield accounts, population, fallback


def _emigration(
    assumptions: RegionalAssumptions, year: int, nation: Accounts, first_mean: Array, other_exits: Array
) -> Callable[[Array], tuple[Array, np.ndarray]]:
    """From mean populations to rates that give the nation's emigrants, and the cells out of scale."""
    usual, factors, events = assumptions.emigration_rate, assumptions.emigration_factor, nation.emigration
    factor = 1 if factors is None else factors[year][:, None, None, None]
    if not assumptions.keeps_peaks:
        relative, fails = scalable(usual * factor, first_mean, events)
        return lambda mean: (consistent(relative, mean, events), fails)
    national_rate = ratio(events, nation.mean_population)
    highest = np.maximum(ABOVE_USUAL_PEAK * usual, national_rate + HIGHEST_EXCESS_RATE)
    highest = np.minimum(highest, np.maximum(HIGHEST_EXIT_RATE - other_exits, national_rate))

    def capped(mean: Array) -> tuple[Array, np.ndarray]:
        # Net flows show no leavers where more arrive. Scaled up, they would empty the few regions with any.
        added = np.maximum(national_rate - ratio((usual * mean).sum(axis=0), mean.sum(axis=0)), 0)
        relative = (usual + assumptions.adds_leavers_evenly * added) * factor
        rate = consistent_up_to(highest, relative, mean, events)
        return rate, (events > 0) & ((rate == highest).any(axis=0) | ~(relative * mean).any(axis=0))

    return capped


def _counted_emigrants(
    assumptions: RegionalAssumptions,
    year: int,
    events: Array,
    by_rates: Array,
    present: Array,
    other_exits: Array,
) -> tuple[Array, np.ndarray]:
    """Emigrants as parts of those `present`, and the cohorts for which they are: a rate cannot empty one.

    They are the assumed ones, or else those `by_rates` where some region has too few people for them.
    """
    left = np.maximum(present - other_exits, 0)
    part, is_counted = ratio(by_rates, present), np.asarray((by_rates > left).any(axis=0))
    if assumptions.assumed_emigration is not None:
        factor = (
            1
            if assumptions.emigration_factor is None
            else assumptions.emigration_factor[year][:, None, None, None]
        )
        part, is_counted = assumptions.assumed_emigration[year] * factor, np.ones(events.shape, bool)
        part += ratio(
            np.maximum(events - ASSUMED_REACH * (part * present).sum(axis=0), 0), present.sum(axis=0)
        )
    return consistent_up_to(ratio(left, present), part, present, events) * present * is_counted, is_counted


def _immigration(assumptions: RegionalAssumptions, year: int, arrivals: Array) -> Array:
    """The nation's `arrivals`, by region."""
    factor = assumptions.immigration_factor[year][:, None, None, None]
    attraction, assumed = assumptions.immigration_share * factor, np.zeros(1)
    if assumptions.assumed_immigration is not None:
        own = assumptions.assumed_immigration[year] * factor
        assumed = own * np.minimum(ratio(arrivals, own.sum(axis=0)), ASSUMED_REACH)
    return assumed + attraction * ratio(np.maximum(arrivals - assumed.sum(axis=0), 0), attraction.sum(axis=0))


def one_regional_year(
    population: Array,
    assumptions: RegionalAssumptions,
    moves: Moves,
    nation: Accounts,
    year: int,
    solver: Solver,
    internal_in: Array,
) -> tuple[Accounts, np.ndarray]:
    """Update the consistency factors and the mean populations in turn, until neither moves.

    `internal_in` is a first guess.
    """
    opening = step.as_cohorts(population)
    immigration = _immigration(assumptions, year, nation.immigration)
    male_share = ratio(nation.opening[1 - FEMALE, 0, 0], nation.opening[:, 0, 0].sum())
    national_mean, out_rate = nation.mean_population, moves.out_rate
    opening[:, :, 0, 0] = (
        nation.opening[:, 0, 0]
        * ratio(population[:, FEMALE].sum(axis=(1, 2)), population[:, FEMALE].sum())[:, None]
    )
    mean = step.mean_population(opening, immigration + internal_in, out_rate)
    mean *= ratio(national_mean, mean.sum(axis=0))
    fertility, no_births = scalable(
        assumptions.fertility_rate[year], mean[:, FEMALE], nation.children[FEMALE]
    )
    mortality, no_deaths = scalable(assumptions.death_rate[year][:, :, None, :], mean, nation.deaths)
    emigration_at = _emigration(
        assumptions, year, nation, mean, out_rate + consistent(mortality, mean, nation.deaths)
    )
    tolerance, counted = solver.tolerance * national_mean.max(), np.zeros(1)
    for done in range(solver.fixed_point_passes + solver.direct_passes):
        mothers = mean[:, FEMALE]
        children = consistent(fertility, mothers, nation.children[FEMALE]) * mothers
        step.add_newborns(opening, children, male_share)
        death_rate = consistent(mortality, mean, nation.deaths)
        emigration_rate, no_leavers = emigration_at(mean)
        internal_in = moves.arrivals(mean)
        if assumptions.may_empty:
            present = opening + immigration + internal_in
            counted, is_counted = _counted_emigrants(
                assumptions,
                year,
                nation.emigration,
                emigration_rate * mean,
                present,
                (death_rate + out_rate) * mean,
            )
            emigration_rate, no_leavers = emigration_rate * ~is_counted, no_leavers | is_counted
        exit_rate = death_rate + emigration_rate + out_rate
        if done < solver.fixed_point_passes or len(mean) > MOST_DENSE_REGIONS:
            updated = step.mean_population(opening, immigration + internal_in - counted, exit_rate)
        else:
            updated = moves.solve(opening, immigration - counted, exit_rate)
        change = np.abs(updated - mean)
        if change.max() <= tolerance:
            break
        # The solution's sum over regions is known, and imposing it removes the slowest error.
        mean = updated * ratio(national_mean, updated.sum(axis=0))
    else:
        step.fail_where(~(change <= tolerance), "The regions cannot be made to add up to the nation", year)
    accounts = Accounts(
        opening=opening,
        children=step.for_women(children),
        deaths=death_rate * mean,
        immigration=immigration,
        emigration=emigration_rate * mean + counted,
        internal_in=internal_in,
        internal_out=out_rate * mean,
    )
    return accounts, no_deaths | no_leavers | (step.for_women(no_births[None])[0] > 0)
