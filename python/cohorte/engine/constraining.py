"""Project some units again at the rates of a reference projection, changed until areas meet their goals."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from cohorte.base.axes import FEMALE, Array
from cohorte.base.errors import InputError, some_of
from cohorte.demography.arithmetic import ratio
from cohorte.demography.life_table import LIFE_EXPECTANCY_SLOPE
from cohorte.engine import step
from cohorte.engine.consistency import consistent
from cohorte.engine.goals import BY_MIGRANTS, RATES, STATED, Goal, StandardRates, measure
from cohorte.engine.levers import Lever, are_rivals, share_out
from cohorte.engine.moves import Pairs, rates_by_origin
from cohorte.engine.national_goals import ROUNDING, unmet
from cohorte.engine.step import Accounts

MOST_PASSES = 400
TOLERANCE = 1e-9  # Of a goal, or of its unit size.
HIGHEST_RATE = 0.9  # Of each kind of exit that a goal may ask for.
# A factor above one also multiplies this many migrants, or this rate, so that a flow of zero can grow.
SEED_MIGRANTS, SEED_RATE, HIGHEST_FACTOR = 1e-6, 1e-10, 1e14
LEAST_PART = 1e-4
EVENT_OF = {
    "tfr": "children",
    "life_expectancy_at_birth": "deaths",
    **{flow: flow for flow in ("immigration", "emigration", "internal_in", "internal_out")},
}


class Reference(NamedTuple):
    accounts: Accounts  # year, unit, sex, birthplace, cohort
    migrants: Array  # sex, birthplace, cohort: shares of those who are added
    leaving: Array  # cohort: relative rates of those who are taken away
    pairs: Pairs | None = None  # With none, the reference's internal moves are kept as they are.
    pair_factor: Array | None = None  # year, origin
    around: Accounts | None = None  # No axis of units. An empty cell takes its rates; by default all units'.


class Constrained(NamedTuple):
    accounts: Accounts
    mean_population: Array
    pair_factors: Array  # year, pair: on the rates of moving
    is_met: np.ndarray  # year, goal: not where it gave way
    pull: Array  # year, unit, 1, 1, 1: the factor on the moves to it
    leavers: Array  # As the accounts: those who would move out if every pull were one


class _Year:
    """Each lever has an amount: a factor on some cells' rates, or a number of added migrants."""

    def __init__(
        self,
        population: Array,
        reference: Reference,
        year: int,
        holds_totals: bool,
        goals: Mapping[int, Goal],
    ) -> None:
        self.reference, self.year, self.goals, self.holds_totals = reference, year, goals, holds_totals
        self.unchanged = Accounts(*(column[year] for column in reference.accounts))
        self.opening, mean = step.as_cohorts(population), self.unchanged.mean_population
        self.mean = np.maximum(mean + self.opening - self.unchanged.opening, 0)
        self.mean[..., 0] = mean[..., 0]
        around = Accounts(*(column.sum(axis=0) for column in self.unchanged))
        if reference.around:
            around = Accounts(*(column[year] for column in reference.around))
        self.rates = {
            name: np.where(
                mean > 1e-9,
                ratio(getattr(self.unchanged, name), mean),
                ratio(getattr(around, name), around.mean_population),
            )
            for name in ("children", "deaths", "emigration")
        }
        self.levers = share_out(goals, year)
        self.amounts = {at: 0.0 if goals[at].hypothesis in BY_MIGRANTS else 1.0 for at in self.levers}
        self.pair_factor, self.out_rate = np.zeros(0), np.zeros(mean.shape)
        self.push = self.pull = np.ones((len(mean), 1, 1, 1))

    def _add_migrants(
        self, lever: Lever, persons: float, factors: dict[str, Array], added: dict[str, Array]
    ) -> None:
        """At the standard ages. If that flow is stated, the other is made smaller."""
        if persons > 0 and lever.immigration.any():
            sizes = self.opening.sum(axis=(1, 2, 3), keepdims=True) + 1e-9
            pattern = sizes * lever.immigration[..., None] * self.reference.migrants
            added["immigration"] += persons * ratio(pattern, pattern.sum())
        elif persons < 0 and lever.emigration.any():
            pattern = lever.emigration[..., None] * self.reference.leaving
            added["emigration"] += np.minimum(
                ratio(-persons, (pattern * self.mean).sum()) * pattern, HIGHEST_RATE
            )
        elif persons:
            flow = "emigration" if persons > 0 else "immigration"
            present = self.rates[flow] * self.mean if persons > 0 else self.unchanged.immigration
            factors[flow][lever.acts_on] *= max(1 - ratio(abs(persons), present[lever.acts_on].sum()), 0)

    def _changed(self) -> tuple[dict[str, Array], dict[str, Array]]:
        """Factors on each event; and added immigrants, and added rates of emigration."""
        factors = {event: np.ones((*self.mean.shape[:-1], 1)) for event in EVENT_OF.values()}
        seeds = {
            "immigration": SEED_MIGRANTS * self.reference.migrants,
            "emigration": SEED_RATE * self.reference.leaving,
        }
        added = {flow: np.zeros(self.mean.shape) for flow in seeds}
        for at, lever in self.levers.items():
            if event := EVENT_OF.get(self.goals[at].hypothesis):
                factors[event][lever.acts_on] *= self.amounts[at]
            else:
                self._add_migrants(lever, self.amounts[at], factors, added)
        return factors, {
            flow: np.minimum(added[flow] + np.maximum(factors[flow] - 1, 0) * seeds[flow], most)
            for flow, most in (("immigration", np.inf), ("emigration", HIGHEST_RATE))
        }

    def _moves(self, factors: dict[str, Array]) -> tuple[Array, Array]:
        """Arrivals, and the rate of leaving."""
        pairs, levels = self.reference.pairs, self.reference.pair_factor
        if pairs is None or levels is None:
            return self.unchanged.internal_in - self.unchanged.internal_out, np.zeros(self.mean.shape)
        self.push = levels[self.year][:, None, None, None] * factors["internal_out"][:, :1, :1]
        self.pull = factors["internal_in"][:, :1, :1]
        pair_factor = (self.push[pairs.origin] * self.pull[pairs.destination]).ravel()
        if not np.array_equal(pair_factor, self.pair_factor):
            self.pair_factor, self.out_rate = pair_factor, pairs.by(pairs.origin, pairs.rate, pair_factor)
        return self.pull * pairs.arrivals(self.push * self.mean), self.out_rate

    def solve_once(self) -> tuple[Accounts, float]:
        """The accounts at the levers as they stand, and how far the mean populations moved."""
        factors, added = self._changed()
        unchanged, mean = self.unchanged, self.mean
        rates = {name: rate * factors[name] for name, rate in self.rates.items()}
        rates["emigration"] = (
            np.minimum(rates["emigration"], np.maximum(self.rates["emigration"], HIGHEST_RATE))
            + added["emigration"]
        )
        immigration = unchanged.immigration * factors["immigration"] + added["immigration"]
        if self.holds_totals:
            rates = {
                name: consistent(rate, mean, getattr(unchanged, name).sum(axis=0))
                for name, rate in rates.items()
            }
            immigration = immigration * ratio(unchanged.immigration.sum(axis=0), immigration.sum(axis=0))
        children, newborns = rates["children"] * mean, unchanged.opening[:, :, 0, 0].sum(axis=0)
        step.add_newborns(self.opening, children[:, FEMALE], ratio(newborns[1 - FEMALE], newborns.sum(), 0.5))
        internal_in, out_rate = self._moves(factors)
        if self.reference.around:
            # A lone area's net moves are fixed. Where a cohort is too few for them, migrants pass through.
            least = -self.opening * (1 - (rates["deaths"] + rates["emigration"]) / 2)
            immigration = np.maximum(immigration, np.minimum(least, 0) - internal_in)
        arrivals, other_exits = immigration + internal_in, rates["deaths"] + out_rate
        # A stated population may empty a cohort of the reference. Emigration then stops at nobody.
        is_emptied = self.rates["emigration"] + other_exits > step.HIGHEST_EXIT_RATE
        most = np.where(is_emptied, step.emptying_rate(self.opening, arrivals) - other_exits, np.inf)
        emigration_rate = np.minimum(rates["emigration"], np.maximum(most, 0))
        left = np.where(is_emptied, np.maximum(self.opening + arrivals - other_exits * mean, 0), np.inf)
        self.mean = step.mean_population(self.opening, arrivals, other_exits + emigration_rate)
        accounts = Accounts(
            self.opening,
            children,
            rates["deaths"] * mean,
            immigration,
            np.minimum(emigration_rate * mean, left),
            internal_in,
            out_rate * mean,
        )
        return accounts, float(np.abs(self.mean - mean).max())

    def adjust(
        self, at: int, wanted: float, reached: float, accounts: Accounts, standard: StandardRates
    ) -> None:
        goal, cells = self.goals[at], self.levers[at].acts_on
        # Where totals are held, an area that is most of them must push harder.
        held = ratio(self.mean[cells.any(axis=(1, 2))].sum(), self.mean.sum()) * self.holds_totals
        gap = (wanted - reached) / (1 - 0.9 * float(held))
        if goal.hypothesis in BY_MIGRANTS:
            self.amounts[at] += float(
                ratio(gap, standard.per_migrant(goal, self.year, self.reference.migrants))
            )
            return
        # So must one that may change only a part of its events.
        events = getattr(accounts, EVENT_OF[goal.hypothesis])
        gap /= max(float(ratio(events[cells].sum(), events[goal.covers].sum(), 1)), LEAST_PART)
        if goal.hypothesis == "life_expectancy_at_birth":
            factor = np.exp(np.clip(-gap / LIFE_EXPECTANCY_SLOPE, -0.5, 0.5))
        else:
            factor = np.clip(1 + ratio(gap, reached, 2), 0.1, 3)
        self.amounts[at] = min(self.amounts[at] * float(factor), HIGHEST_FACTOR)


def _solve_year(state: _Year, standard: StandardRates) -> tuple[Accounts, dict[int, float]]:
    """The accounts, and for each goal that they miss, what they reach."""
    year, scale = state.year, max(state.mean.max(), 1)
    for _ in range(MOST_PASSES):
        accounts, change = state.solve_once()
        missed = {}
        for at, goal in state.goals.items():
            wanted = goal.values[year]
            reached = goal.offset[year] + measure(
                goal, accounts, year, standard, state.reference.pairs, state.pair_factor
            )
            allowed = (
                TOLERANCE * max(abs(wanted), goal.unit_size)
                if at in state.levers
                else ROUNDING[goal.hypothesis not in RATES]
            )
            if not abs(reached - wanted) <= allowed:
                missed[at] = reached
        if not missed.keys() & state.levers and change <= 1e-10 * scale:
            return accounts, missed
        for at in missed.keys() & state.levers:
            offset = state.goals[at].offset[year]
            state.adjust(at, state.goals[at].values[year] - offset, missed[at] - offset, accounts, standard)
    step.fail_where(np.array([not missed]), "The areas' hypotheses cannot be met together", year)
    return accounts, missed


def _one_year(
    start: Callable[[Mapping[int, Goal]], _Year], goals: dict[int, Goal], standard: StandardRates
) -> tuple[_Year, Accounts, set[int]]:
    """Also the goals that are met. If one cannot be, it or a rival gives way, or else the build stops."""
    state = start(goals)
    accounts, missed = _solve_year(state, standard)
    year = state.year
    for at in sorted(missed, key=lambda at: -abs(missed[at] - goals[at].values[year]) / goals[at].unit_size):
        goal = goals[at]
        if at not in state.levers and goal.rank[year] < STATED:
            continue
        rivals = [other for other in goals if other != at and are_rivals(goal, goals[other])]
        weakest = min([at, *rivals], key=lambda other: (goals[other].rank[year], -goals[other].covers.sum()))
        if rivals and goals[weakest].rank[year] < STATED:
            return _one_year(
                start, {other: its for other, its in goals.items() if other != weakest}, standard
            )
        others = some_of(list(dict.fromkeys(goals[other].source for other in rivals)))
        raise InputError(unmet(goal.describe(year), goal.values[year], missed[at], others))
    return state, accounts, goals.keys() - missed.keys()


def constrain(
    base: Array,
    reference: Reference,
    goals: Sequence[Goal],
    standard: StandardRates,
    holds_totals: bool = False,
) -> Constrained:
    """With `holds_totals`, the units' events add up to the reference's, so that the others make room."""
    population, years, factors = base, [], []
    is_met = np.zeros((len(reference.accounts.opening), len(goals)), bool)
    for year in range(len(is_met)):
        active = {at: goal for at, goal in enumerate(goals) if not np.isnan(goal.values[year])}
        state, accounts, met = _one_year(
            partial(_Year, population, reference, year, holds_totals), active, standard
        )
        is_met[year, list(met)] = True
        years.append(accounts)
        population = step.checked_end(accounts, year)
        factors.append((state.pair_factor, state.push, state.pull))
    accounts = step.stack_years(years)
    pair_factors, push, pull = map(np.stack, zip(*factors, strict=True))
    mean = accounts.mean_population
    leaving = 0 if reference.pairs is None else rates_by_origin(reference.pairs)
    return Constrained(accounts, mean, pair_factors, is_met, pull, push * leaving * mean)
