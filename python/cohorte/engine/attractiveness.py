"""Find, year by year, the attractiveness that gives each region the net migration asked of it.

The nation's flows stay as they are, so what one region gains the others lose.
"""

from collections.abc import Callable

import numpy as np

from cohorte.base.axes import Array
from cohorte.demography.arithmetic import ratio
from cohorte.engine import step
from cohorte.engine.moves import Moves, rates_by_origin
from cohorte.engine.regions import RegionalAssumptions, Solver, internal_attractiveness, one_regional_year
from cohorte.engine.step import Accounts

LOG_BOUND = 1.5  # On the log of attractiveness, either way.
MOST_STEPS = 12
# Given a year and its accounts so far, how many more people each region should gain.
Shortfall = Callable[[int, Accounts], Array]


def totals(values: Array) -> Array:
    return values.reshape(len(values), -1).sum(axis=1)


def net_migration(accounts: Accounts) -> Array:
    return totals(accounts.immigration + accounts.internal_in - accounts.emigration - accounts.internal_out)


def _response(accounts: Accounts, moves_follow: np.ndarray) -> Array:
    """The Jacobian of net migration in log attractiveness, if every region's leavers went where all do."""
    size = len(accounts.opening)
    response = np.zeros((size, size))
    for gained, affected in (
        (accounts.immigration,) * 2,
        (accounts.emigration,) * 2,
        (accounts.internal_in, accounts.internal_out * moves_follow[:, None, None, None]),
    ):
        share = ratio(gained, gained.sum(axis=0)).reshape(size, -1)
        response += np.diag(totals(affected)) - share @ affected.reshape(size, -1).T
    return response


def solve_attractiveness(
    base: Array,
    assumptions: RegionalAssumptions,
    nation: Accounts,
    shortfall: Shortfall,
    tolerance: float = 1e-5,
) -> tuple[Array, Array]:
    """Attractiveness and end populations, by year and region. `tolerance` is a share of a region's people."""
    logs, ends = np.zeros(assumptions.internal_factor.shape), []
    population, arrivals = base, np.zeros(base.shape)
    leaving = rates_by_origin(assumptions.internal_rate)
    # Attractiveness may not fall so low that a cohort's out-migration rate reaches one.
    lowest = np.clip(
        np.log(leaving.max(axis=(1, 2, 3)) * assumptions.internal_factor.max(axis=0) + 1e-9), -LOG_BOUND, 0
    )
    for year in range(len(logs)):
        logs[year] = logs[year - 1]
        total = Accounts(*(column[year] for column in nation))
        for attempt in range(MOST_STEPS + 1):
            factors = np.exp(logs)
            tried = assumptions.with_attractiveness(factors)
            moves = Moves(assumptions.internal_rate, leaving, tried.internal_factor[year])
            accounts, _ = one_regional_year(
                population, tried, moves, total, year, Solver(tolerance=tolerance / 100), arrivals
            )
            arrivals, gap, size = accounts.internal_in, shortfall(year, accounts), totals(population) + 1
            # A region at its bound misses its goal, and the others share the remainder by size.
            is_free = np.where(gap > 0, logs[year] < LOG_BOUND, logs[year] > lowest)
            gap = (gap - size * ratio(gap[is_free].sum(), size[is_free].sum()))[is_free]
            if attempt == MOST_STEPS or (np.abs(gap) <= tolerance * size[is_free]).all():
                break
            is_uncapped = internal_attractiveness(factors)[year] == factors[year]
            response = _response(accounts, is_uncapped)[np.ix_(is_free, is_free)]
            change = np.linalg.solve(
                response + np.diag(1e-3 * response.diagonal() + 1e-9 * size[is_free]), gap
            )
            logs[year, is_free] = np.clip(
                logs[year, is_free] + np.clip(change, -0.7, 0.7), lowest[is_free], LOG_BOUND
            )
        population = step.checked_end(accounts, year)
        ends.append(totals(population))
    return np.exp(logs), np.array(ends)
