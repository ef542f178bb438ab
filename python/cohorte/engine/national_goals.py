"""Meet the nation's hypotheses that are results of a year's step, and so have to be solved for.

All women's TFR depends on how many were born abroad, and net migration on how many are there to leave. Each
such goal has a lever, a change to the step's direct inputs, and Broyden's method moves the levers together.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cohorte.base.axes import FEMALE, MOTHER_AGES, Array
from cohorte.base.errors import InputError
from cohorte.base.numbers import readable
from cohorte.demography.arithmetic import ratio
from cohorte.demography.fertility import EXACT_AGES, FertilityModel, cohort_fertility_rates, pooled_rates
from cohorte.demography.life_table import LIFE_EXPECTANCY_SLOPE, LifeTable, cohort_death_rates, pooled_table
from cohorte.engine import step
from cohorte.engine.flows import Levels, Profiles
from cohorte.engine.nation import NationalAssumptions, one_year
from cohorte.engine.past_immigrants import PastImmigrants, PastImmigrantShare
from cohorte.engine.step import Accounts

IN_PERSONS = ("immigration", "emigration", "net_migration")
MOST_ATTEMPTS, ATTEMPTS_AFRESH = 80, 20
TOLERANCE = 1e-12  # A share of the population for a goal in persons, and of 100 for a rate.
ROUNDING = {True: 0.01, False: 1e-5}  # The gap within which a goal is met, by whether it is in persons.
MOST_INTENSITY = 100


class Inputs(NamedTuple):
    """The step's inputs that the levers change: for one year, or with a first axis of years."""

    tfr: Array  # birthplace
    mean_age: Array  # birthplace
    log_hazard: Array  # sex: of a factor on the life table's
    immigration: Array  # sex, birthplace
    emigration: Array  # sex, birthplace: persons, or a sum of rates


class Nation(NamedTuple):
    """One scenario. Arrays but the base and the profiles start with an axis of years."""

    base: Array
    inputs: Inputs
    fertility: FertilityModel
    variance: Array  # birthplace
    older_weight: float
    male_share: Array
    life_tables: LifeTable  # sex, age
    sex_shares: Levels  # Each sex's share of a flow, for use when the flow is zero. Ones for an intensity.
    profiles: Profiles
    is_intensity: bool
    past_immigrants: PastImmigrants | None


class NationalGoal(NamedTuple):
    hypothesis: str
    cells: np.ndarray  # sex, birthplace: those that it measures
    values: Array  # year: NaN where it is only measured
    movable: np.ndarray  # year, flow, sex, birthplace: the cells that may be changed to meet it
    reserve: np.ndarray  # Same axes: cells that are changed only once the movable ones are exhausted.
    is_exact: np.ndarray  # year: where false, the nearest reachable value is accepted
    describe: Callable[[int], tuple[str, str]]  # Names a year's goal, and the rows that conflict with it.
    rate: Array | None = None  # year: a share of the population, on top of `values`


class Solution(NamedTuple):
    inputs: Inputs
    reached: Array  # year, goal


class _Lever(NamedTuple):
    """`change(amount)` is what to add to some inputs to raise the goal's quantity by about `amount`."""

    change: Callable[[float], dict[str, Array]]
    lowest: float
    highest: float


def _linear(name: str, each: Array, level: Array, least: Array | float, most: Array | float) -> _Lever:
    ends = np.sort([ratio(least - level, each), ratio(most - level, each)], axis=0)[:, each != 0]
    bounds = (min(ends[0].max(), 0), max(ends[1].min(), 0)) if ends.size else (0, 0)
    return _Lever(lambda amount: {name: amount * each}, *bounds)


class _Year:
    def __init__(
        self, nation: Nation, year: int, population: Array, past_immigrants: PastImmigrantShare | None
    ) -> None:
        self.nation, self.year = nation, year
        self.population, self.past_immigrants = population, past_immigrants
        self.stated = Inputs(*(each[year] for each in nation.inputs))
        self.table = LifeTable(*(column[year] for column in nation.life_tables))
        self.profiles = nation.profiles.in_year(year)
        self.at_risk = (self.profiles.emigration * population[0]).sum(axis=-1)
        self.persons_each = self.at_risk if nation.is_intensity else np.ones(self.at_risk.shape)

    def _arriving(self, movable: np.ndarray) -> Array:
        """One extra immigrant, split like the current ones, or else put in the last movable birthplace."""
        mix = self.stated.immigration * movable
        if not mix.any():
            last = np.arange(mix.shape[1]) == max(np.flatnonzero(movable.any(axis=0)), default=0)
            mix = self.nation.sex_shares.immigration[self.year] * movable * last
        return ratio(mix, mix.sum())

    def _leaving(self, movable: np.ndarray) -> Array:
        """One extra emigrant, split by sex and birthplace, in the input's unit (persons or intensity)."""
        mix = self.stated.emigration * movable
        if not mix.any():
            sizes = 1 if self.nation.is_intensity else self.population[0].sum(axis=(0, 2))
            mix = self.nation.sex_shares.emigration[self.year] * movable * sizes
        return ratio(mix, (mix * self.persons_each).sum())

    def _emigration(self, each: Array) -> _Lever:
        most = MOST_INTENSITY if self.nation.is_intensity else np.inf
        return _linear("emigration", each, self.stated.emigration, 0, most)

    def _net(self, movable: np.ndarray, reserve: np.ndarray) -> _Lever:
        """A rise in net migration adds immigrants. A fall removes up to half of them, then adds emigrants.

        If the flows are net, a fall only adds emigrants. If one flow is not movable the other takes the whole
        change, and a flow in `reserve` changes only once that other is zero.
        """
        may_arrive, may_leave = (flow.any() for flow in movable)
        arrivers, leavers = np.where(movable.any(axis=(1, 2), keepdims=True), movable, reserve)
        arriving, leaving = self._arriving(arrivers), self._leaving(leavers)
        present, emigration = (self.stated.immigration * arrivers).sum(), self._emigration(-leaving)
        is_net = np.isfinite(self.profiles.usual.immigration).all()
        fewest = -present if not (may_leave and leaving.any()) else 0 if is_net else -present / 2

        def change(amount: float) -> dict[str, Array]:
            arrivals = max(amount, fewest) if may_arrive else max(amount - emigration.highest, 0)
            return {"immigration": arrivals * arriving, "emigration": (arrivals - amount) * leaving}

        lowest = emigration.lowest + (fewest if may_arrive else 0)
        return _Lever(change, lowest, np.inf if arriving.any() else emigration.highest)

    def lever(self, goal: NationalGoal) -> _Lever:
        stated, movable = self.stated, goal.movable[self.year]
        sexes, birthplaces = movable[0].any(axis=1), movable[0].any(axis=0)
        match goal.hypothesis:
            case "tfr":
                levels = stated.tfr * birthplaces if (stated.tfr * birthplaces).any() else 1.0 * birthplaces
                return _linear("tfr", ratio(levels, levels.max()), stated.tfr, 0, np.inf)
            case "mean_age_at_childbearing":
                # Beyond these ages no Beta curve has the variance.
                reach = 0.99 * np.sqrt(len(MOTHER_AGES) ** 2 / 4 - self.nation.variance[self.year])
                middle = EXACT_AGES.mean()
                return _linear("mean_age", 1.0 * birthplaces, stated.mean_age, middle - reach, middle + reach)
            case "life_expectancy_at_birth":
                return _linear("log_hazard", -1.0 * sexes / LIFE_EXPECTANCY_SLOPE, stated.log_hazard, -5, 5)
            case "immigration":
                return _linear("immigration", self._arriving(movable[0]), stated.immigration, 0, np.inf)
            case "emigration":
                return self._emigration(self._leaving(movable[1]))
            case "emigration_intensity":
                return self._emigration(self.at_risk * movable[1])
            case "male_share_of_emigrants":
                more_men = np.where(np.arange(2) == FEMALE, -1, 1)[:, None] * movable[1]
                emigrants = (stated.emigration * self.persons_each)[goal.cells].sum()
                return self._emigration(ratio(more_men * emigrants, self.persons_each))
        return self._net(movable, goal.reserve[self.year])

    def project(self, inputs: Inputs, calendar: Array) -> Accounts:
        """The year's accounts under `inputs`. `calendar` is the fertility calendar at the stated mean age."""
        nation, year = self.nation, self.year
        if not np.array_equal(inputs.mean_age, self.stated.mean_age):
            model = nation.fertility
            calendar = model._replace(observed=model.observed[year], model_base=model.model_base[year]).rates(
                np.ones(len(calendar)), inputs.mean_age, nation.variance[year]
            )
        self.schedule = inputs.tfr[:, None] * calendar
        self.changed_table = self.table.with_hazard_times(np.exp(inputs.log_hazard))
        flows = self.profiles.applied(Levels(inputs.immigration[None], inputs.emigration[None]))
        if self.past_immigrants:
            flows["emigration_calendar"] = self.past_immigrants.calendar(flows["emigration_calendar"])
        assumptions = NationalAssumptions(
            fertility_rate=cohort_fertility_rates(self.schedule, nation.older_weight)[None],
            male_share=nation.male_share[year][None],
            death_rate=cohort_death_rates(self.changed_table.person_years())[None],
            **flows,
        )
        return one_year(self.population, assumptions, year, nation.is_intensity)

    def measure(self, goal: NationalGoal, accounts: Accounts) -> float:
        """The goal's quantity in the latest call of `project`. NaN if there are no events to measure."""
        arriving, leaving = accounts.immigration[0, goal.cells], accounts.emigration[0, goal.cells]
        match goal.hypothesis:
            case "tfr" | "mean_age_at_childbearing":
                mothers = (each[0, FEMALE] for each in (accounts.children, accounts.mean_population))
                rates = pooled_rates(*mothers, self.schedule, self.nation.older_weight)  # type: ignore[call-arg]
                mean_age = ratio(rates @ (EXACT_AGES[:-1] + 0.5), rates.sum(), np.nan)
                return float(rates.sum() if goal.hypothesis == "tfr" else mean_age)
            case "life_expectancy_at_birth":
                table = pooled_table(self.changed_table, accounts.mean_population[0].sum(axis=1))
                return float(table.life_expectancy())
            case "emigration_intensity":
                return float(ratio(leaving, accounts.mean_population[0, goal.cells]).sum())
            case "male_share_of_emigrants":
                return float(ratio(leaving[1 - FEMALE].sum(), leaving.sum(), np.nan))
        flows = {"immigration": arriving.sum(), "emigration": leaving.sum()}
        return float(flows.get(goal.hypothesis, flows["immigration"] - flows["emigration"]))


def _solve_year(
    state: _Year, goals: Sequence[NationalGoal], calendar: Array, slopes: Array
) -> tuple[Inputs, Accounts, Array]:
    """`slopes` are the goals' responses to the levers. They are updated in place, for the next year."""
    year = state.year
    people = state.population.sum()
    wanted = np.array(
        [goal.values[year] + (0 if goal.rate is None else goal.rate[year] * people) for goal in goals]
    )
    scale = np.array([max(people, 1) if goal.hypothesis in IN_PERSONS else 100 for goal in goals])
    levers = {at: state.lever(goal) for at, goal in enumerate(goals) if not np.isnan(wanted[at])}
    lowest, highest, amounts, move, last_gap = np.zeros((5, len(goals)))
    for at, lever in levers.items():
        lowest[at], highest[at] = lever.lowest, lever.highest
    for attempt in range(1, MOST_ATTEMPTS):
        moved = state.stated._asdict()
        for at, lever in levers.items():
            moved |= {name: moved[name] + more for name, more in lever.change(amounts[at]).items()}
        inputs = Inputs(**moved | {name: np.maximum(moved[name], 0) for name in ("tfr", *Levels._fields)})
        accounts = state.project(inputs, calendar)
        reached = np.array([state.measure(goal, accounts) for goal in goals])
        gap = np.nan_to_num(wanted - reached) / scale
        is_free = np.where(gap > 0, amounts < highest, amounts > lowest)
        if (np.abs(gap[is_free]) <= TOLERANCE).all():
            break
        if attempt % ATTEMPTS_AFRESH == 0:
            slopes[:] = np.eye(len(goals))
        elif move @ move > (100 * TOLERANCE) ** 2:
            slopes += np.outer(last_gap - gap - slopes @ move, move) / (move @ move)
        move = np.zeros(len(goals))
        move[is_free] = np.linalg.lstsq(slopes[np.ix_(is_free, is_free)], gap[is_free])[0]
        bounded = np.clip(amounts + move * scale, lowest, highest)
        amounts, move, last_gap = bounded, (bounded - amounts) / scale, gap
    for goal, value, nearest in zip(goals, wanted, reached, strict=True):
        if goal.is_exact[year] and abs(value - nearest) > ROUNDING[goal.hypothesis in IN_PERSONS]:
            what, others = goal.describe(year)
            raise InputError(unmet(what, value, nearest, others))
    return inputs, accounts, reached


def unmet(what: str, value: float, nearest: float, others: str) -> str:
    """The message for a goal that cannot be met. `others` names the conflicting rows, if any."""
    together = f" together with {others}" if others else ""
    return (
        f"{what} cannot be {readable(value)}{together}: "
        f"the nearest that can be reached is {readable(nearest)}. "
        f"{'Change or remove one' if others else 'Change it, or spread it over more years'}."
    )


def meet(nation: Nation, goals: Sequence[NationalGoal]) -> Solution:
    population, slopes, found = nation.base[None], np.eye(len(goals)), []
    past_immigrants = (
        PastImmigrantShare(nation.base, nation.past_immigrants) if nation.past_immigrants else None
    )
    calendars = nation.fertility.rates(
        np.ones(nation.variance.shape), nation.inputs.mean_age, nation.variance
    )
    for year, calendar in enumerate(calendars):
        inputs, accounts, reached = _solve_year(
            _Year(nation, year, population, past_immigrants), goals, calendar, slopes
        )
        population = step.checked_end(accounts, year)
        if past_immigrants:
            past_immigrants.advance(accounts, population)
        found.append((*inputs, reached))
    *columns, all_reached = map(np.stack, zip(*found, strict=True))
    return Solution(Inputs(*columns), all_reached)
