"""What an area's hypothesis asks of a year's accounts."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cohorte.base.axes import FEMALE, Array
from cohorte.demography.fertility import pooled_rates
from cohorte.demography.life_table import LifeTable, area_life_table, pooled_table
from cohorte.engine.moves import Pairs
from cohorte.engine.step import Accounts

BY_MIGRANTS = ("net_migration", "population", "dwellings")
RATES = ("tfr", "life_expectancy_at_birth")
# Ranks. Where goals conflict in a year, the lowest rank is dropped. A stated goal never is.
IMPLIED, INHERITED, ON_THE_WAY, STATED = range(4)


class Goal(NamedTuple):
    hypothesis: str
    inside: np.ndarray  # unit
    cells: np.ndarray  # sex, birthplace
    values: Array  # year: NaN where there is no goal, and the area keeps its rates
    rank: np.ndarray  # year
    vacancy: Array  # year
    offset: Array  # year: what the marts will show beyond these units' own accounts
    source: str
    describe: Callable[[int], str]

    @property
    def covers(self) -> np.ndarray:
        """Axes (unit, sex, birthplace)."""
        return self.inside[:, None, None] & self.cells

    @property
    def sexes(self) -> np.ndarray:
        return self.cells.sum(axis=1) > 0

    @property
    def unit_size(self) -> float:
        return 1 if self.hypothesis in RATES else 1e4

    def after(self, years: int) -> "Goal":
        yearly = {name: getattr(self, name)[years:] for name in ("values", "rank", "vacancy", "offset")}
        return self._replace(**yearly, describe=lambda year: self.describe(year + years))


class StandardRates(NamedTuple):
    life_tables: LifeTable  # year, sex, age: the nation's
    fertility: Array  # year, birthplace, mother's age: the nation's
    older_weight: float
    headship: Array | None  # year and one more, unit, sex, age

    def per_migrant(self, goal: Goal, year: int, migrants: Array) -> float:
        if goal.hypothesis != "dwellings" or self.headship is None:
            return 1
        rates = self.headship[year + 1, goal.inside].mean(axis=0)
        return float((rates * migrants.sum(axis=1)).sum() / (1 - goal.vacancy[year]))


def _new_households(goal: Goal, accounts: Accounts, headship: Array) -> float:
    """The year's change in households. The open cohort of 1 January takes the headship rate of age 99."""
    start, end = (people[goal.inside].sum(axis=2) for people in (accounts.opening, accounts.end))
    return float((end * headship[1]).sum() - (start[..., 1:] * headship[0, ..., :-1]).sum())


def total_fertility(area: Accounts, schedule: Array, older_weight: float) -> float:
    """An area's TFR, from one year's accounts with no unit axis and the nation's `schedule`.

    With a schedule for one birthplace alone, all women are taken together, as a small area's are.
    """
    children, women = area.children[FEMALE], area.mean_population[FEMALE]
    if len(schedule) == 1:
        children, women = children.sum(axis=0, keepdims=True), women.sum(axis=0, keepdims=True)
    return float(pooled_rates(children, women, schedule, older_weight).sum())


def life_expectancies(area: Accounts, nation: LifeTable) -> Array:
    """An area's e0 for each sex and then for both, from one year's accounts with no unit axis."""
    exposure = area.mean_population.sum(axis=1)
    by_sex = area_life_table(area.deaths.sum(axis=1), exposure, nation)
    return np.append(by_sex.life_expectancy(), pooled_table(by_sex, exposure).life_expectancy())


def measure(
    goal: Goal,
    accounts: Accounts,
    year: int,
    standard: StandardRates,
    pairs: Pairs | None,
    pair_factor: Array,
) -> float:
    """The value of the goal's quantity in one year's accounts, computed as the marts do."""
    own = Accounts(*(column[goal.inside].sum(axis=0) * goal.cells[..., None] for column in accounts))
    if goal.hypothesis == "tfr":
        found: float = total_fertility(own, standard.fertility[year], standard.older_weight)
    elif goal.hypothesis == "life_expectancy_at_birth":
        nation = LifeTable(*(each[year] for each in standard.life_tables))
        found = life_expectancies(own, nation)[-1 if goal.sexes.all() else goal.sexes.argmax()]
    elif goal.hypothesis == "dwellings":
        assert standard.headship is not None
        found = _new_households(goal, accounts, standard.headship[year : year + 2, goal.inside]) / (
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
    """One year's moves from the `origins` to the `destinations`. Axes (sex, birthplace, cohort)."""
    chosen = origins[pairs.origin] & destinations[pairs.destination]
    return np.einsum("p,psbc,psbc->sbc", factor[chosen], pairs.rate[chosen], mean[pairs.origin[chosen]])
