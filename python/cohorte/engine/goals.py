"""What an area's hypothesis asks of a year's accounts."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from cohorte.base.axes import FEMALE, FLOWS, HOUSEHOLDS, Array
from cohorte.demography.fertility import pooled_rates
from cohorte.demography.life_table import LifeTable, area_life_table, pooled_table
from cohorte.engine.newcomers import Plan
from cohorte.engine.quantities import Quantity
from cohorte.engine.reference import Outcome
from cohorte.engine.step import Accounts

RATES = ("tfr", "life_expectancy_at_birth")
MOVES = ("internal_in", "internal_out")
NET = "net_migration"
# Ranks. Where goals conflict in a year, the lowest rank is dropped. A stated goal never is.
# A plan of dwellings is KEPT in the years that its rows leave free, so that what it built stays occupied.
KEPT, IMPLIED, INHERITED, ON_THE_WAY, STATED = range(5)


def is_stock(hypothesis: str) -> bool:
    """Whether it is people, dwellings or a derived quantity, which a `Plan` meets."""
    return hypothesis not in (*RATES, *FLOWS, *MOVES, NET)


class Goal(NamedTuple):
    hypothesis: str
    area: str
    is_small: bool
    inside: np.ndarray  # unit
    cells: np.ndarray  # sex, birthplace
    values: Array  # year: NaN where there is no goal, and the area keeps its rates
    rank: np.ndarray  # year
    vacancy: Array  # year
    unfilled: Array  # year: the dwellings among its values that add no household
    types: Mapping[str, Array]  # year: the dwellings of each type that it adds, or takes away
    source: str
    describe: Callable[[int], str]
    plan: Plan | None = None
    housed: Mapping[str, Array] | None = None  # The `types` that its reference has already.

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
        yearly = {name: getattr(self, name)[years:] for name in ("values", "rank", "vacancy", "unfilled")}
        return self._replace(**yearly, describe=lambda year: self.describe(year + years))


class StandardRates(NamedTuple):
    life_tables: LifeTable  # year, sex, age: the nation's
    fertility: Array  # year, birthplace, mother's age: the nation's
    older_weight: float
    quantities: Mapping[str, Quantity]  # Those that goals need.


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


def _stock(goal: Goal, outcome: Outcome, standard: StandardRates) -> float:
    if goal.hypothesis == "population":
        return outcome.people[1, goal.inside].sum()
    name = HOUSEHOLDS if goal.hypothesis == "dwellings" else goal.hypothesis
    start, end = outcome.totals(name, standard.quantities, goal.is_small)[:, goal.inside].sum(axis=1)
    if goal.hypothesis == "dwellings":
        return (end - start) / (1 - goal.vacancy[outcome.year]) + goal.unfilled[outcome.year]
    return end


def measure(goal: Goal, outcome: Outcome, standard: StandardRates) -> float:
    """The value of the goal's quantity in one year, computed as the marts do."""
    if is_stock(goal.hypothesis):
        return float(_stock(goal, outcome, standard))
    own = Accounts(*(column[goal.inside].sum(axis=0) * goal.cells[..., None] for column in outcome.accounts))
    if goal.hypothesis == "tfr":
        schedule = standard.fertility[outcome.year, : 1 if goal.is_small else None]
        found: float = total_fertility(own, schedule, standard.older_weight)
    elif goal.hypothesis == "life_expectancy_at_birth":
        nation = LifeTable(*(each[outcome.year] for each in standard.life_tables))
        found = life_expectancies(own, nation)[-1 if goal.sexes.all() else goal.sexes.argmax()]
    elif goal.hypothesis == NET:
        found = own.immigration.sum() - own.emigration.sum()
    else:
        found = getattr(own, goal.hypothesis).sum()
        if goal.hypothesis in MOVES:
            regions = goal.inside[outcome.regions.first]
            found -= outcome.between(regions, regions).sum()
    return float(found)
