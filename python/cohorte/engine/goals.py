"""What an area's hypothesis asks of a year's accounts."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cohorte.base.axes import FEMALE, Array
from cohorte.demography.arithmetic import ratio
from cohorte.demography.life_table import LifeTable, cohort_death_rates, evenly_spread
from cohorte.engine.moves import Pairs
from cohorte.engine.step import Accounts

BY_MIGRANTS = ("net_migration", "population", "dwellings")


class Goal(NamedTuple):
    hypothesis: str
    sexes: list[int]
    inside: np.ndarray  # unit
    acts_on: np.ndarray  # The units inside that have no goal of the same kind of their own.
    values: Array  # year: NaN where it keeps its rates
    vacancy: Array  # year
    describe: Callable[[int], str]

    @property
    def unit_size(self) -> float:
        return 1 if self.hypothesis in ("tfr", "life_expectancy_at_birth") else 1e4


class Yardsticks(NamedTuple):
    life_tables: LifeTable  # year, sex, age: the nation's
    headship: Array | None  # year and one more, unit, sex, age

    def per_migrant(self, goal: Goal, year: int, migrants: Array) -> float:
        if goal.hypothesis != "dwellings" or self.headship is None:
            return 1
        rates = self.headship[year + 1, goal.inside].mean(axis=0)
        return float((rates * migrants.sum(axis=1)).sum() / (1 - goal.vacancy[year]))


def area_life_table(deaths: Array, exposure: Array, nation: LifeTable) -> LifeTable:
    """As in the marts: the nation's rate of each age, times the deaths over the expected in its two
    cohorts.
    """
    probability, lived = nation
    observed, expected = deaths.copy(), cohort_death_rates(nation.person_years()) * exposure
    for counts in (observed, expected):
        counts[..., :-1] += counts[..., 1:].copy()
    rates = (
        probability
        / (1 - (1 - lived) * probability)
        * np.where(expected > 1e-4, ratio(observed, expected), 1)
    )
    return evenly_spread(rates, lived[..., 0])


def _new_households(goal: Goal, accounts: Accounts, headship: Array) -> float:
    """The open cohort's people of 1 January have the rate of age 99."""
    start, end = (people[goal.inside].sum(axis=2) for people in (accounts.opening, accounts.end))
    return float((end * headship[1]).sum() - (start[..., 1:] * headship[0, ..., :-1]).sum())


def measure(
    goal: Goal, accounts: Accounts, year: int, yardsticks: Yardsticks, pairs: Pairs | None, pair_factor: Array
) -> float:
    own = Accounts(*(column[goal.inside] for column in accounts))
    if goal.hypothesis == "tfr":
        found = ratio(
            *(each[:, FEMALE].sum(axis=(0, 1)) for each in (own.children, own.mean_population))
        ).sum()
    elif goal.hypothesis == "life_expectancy_at_birth":
        deaths, exposure = (
            each[:, goal.sexes[0]].sum(axis=(0, 1)) for each in (own.deaths, own.mean_population)
        )
        nation = LifeTable(*(each[year, goal.sexes[0]] for each in yardsticks.life_tables))
        found = area_life_table(deaths, exposure, nation).life_expectancy()
    elif goal.hypothesis == "dwellings":
        assert yardsticks.headship is not None
        found = _new_households(goal, accounts, yardsticks.headship[year : year + 2, goal.inside]) / (
            1 - goal.vacancy[year]
        )
    elif goal.hypothesis == "population":
        found = own.end.sum()
    elif goal.hypothesis == "net_migration":
        found = own.immigration.sum() - own.emigration.sum()
    else:
        found = getattr(own, goal.hypothesis).sum()
        if pairs is not None and goal.hypothesis.startswith("internal"):
            found -= moves_between(
                pairs, pair_factor, accounts.mean_population, goal.inside, goal.inside
            ).sum()
    return float(found)


def moves_between(
    pairs: Pairs, factor: Array, mean: Array, origins: np.ndarray, destinations: np.ndarray
) -> Array:
    """Axes (sex, birthplace, cohort): one year's moves from some units to some."""
    chosen = origins[pairs.origin] & destinations[pairs.destination]
    return np.einsum("p,psbc,psbc->sbc", factor[chosen], pairs.rate[chosen], mean[pairs.origin[chosen]])
