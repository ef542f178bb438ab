"""Project some units again at the rates of a reference projection, changed until areas meet their goals."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cohorte.base.axes import FEMALE, Array
from cohorte.base.errors import InputError
from cohorte.demography.arithmetic import ratio
from cohorte.engine import step
from cohorte.engine.consistency import consistent
from cohorte.engine.goals import BY_MIGRANTS, Goal, Yardsticks, measure
from cohorte.engine.moves import Pairs
from cohorte.engine.step import Accounts

MOST_PASSES = 400
TOLERANCE = 1e-8  # Of a goal, or of a person.
HIGHEST_RATE = 0.9  # Of each kind of exit that a goal may ask for.
LIFE_EXPECTANCY_SLOPE = 9  # Years gained as the log of the death rates falls by one.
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
    around: Accounts | None = (
        None  # With no axis of units: whose rates an empty cell takes. By default all units'.
    )


class Steered(NamedTuple):
    accounts: Accounts
    mean_population: Array
    pair_factors: Array  # year, pair: on the rates of moving


class _Year:
    """Each goal has a lever: a factor on some units' rates, or a number of added migrants."""

    def __init__(
        self, population: Array, reference: Reference, year: int, goals: Sequence[Goal], holds_totals: bool
    ) -> None:
        self.reference, self.year, self.goals, self.holds_totals = reference, year, goals, holds_totals
        self.given = Accounts(*(column[year] for column in reference.accounts))
        self.opening, mean = step.as_cohorts(population), self.given.mean_population
        self.mean = np.maximum(mean + self.opening - self.given.opening, 0)
        self.mean[..., 0] = mean[..., 0]
        around = Accounts(*(column.sum(axis=0) for column in self.given))
        if reference.around:
            around = Accounts(*(column[year] for column in reference.around))
        self.rates = {
            name: np.where(
                mean > 1e-9,
                ratio(getattr(self.given, name), mean),
                ratio(getattr(around, name), around.mean_population),
            )
            for name in ("children", "deaths", "emigration")
        }
        self.levers = np.array([0.0 if goal.hypothesis in BY_MIGRANTS else 1.0 for goal in goals])
        self.pair_factor, self.out_rate = np.zeros(0), np.zeros(mean.shape)

    def _changed(self) -> tuple[dict[str, Array], Array, Array]:
        factors = {event: np.ones((len(self.mean), 2, 1, 1)) for event in EVENT_OF.values()}
        arriving, leaving = np.zeros(self.mean.shape), np.zeros(self.mean.shape)
        for goal, lever in zip(self.goals, self.levers, strict=True):
            if goal.hypothesis in EVENT_OF:
                factors[EVENT_OF[goal.hypothesis]][np.ix_(goal.acts_on, np.array(goal.sexes))] *= lever
            elif lever > 0:
                sizes = (self.opening.sum(axis=(1, 2, 3)) + 1e-9) * goal.acts_on
                arriving += lever * (sizes / sizes.sum())[:, None, None, None] * self.reference.migrants
            else:
                at_risk = (self.mean[goal.acts_on] * self.reference.leaving).sum()
                leaving[goal.acts_on] += np.minimum(
                    ratio(-lever, at_risk) * self.reference.leaving, HIGHEST_RATE
                )
        return factors, arriving, leaving

    def _moves(self, factors: dict[str, Array]) -> tuple[Array, Array]:
        """Arrivals, and the rate of leaving."""
        pairs, levels = self.reference.pairs, self.reference.pair_factor
        if pairs is None or levels is None:
            return self.given.internal_in - self.given.internal_out, np.zeros(self.mean.shape)
        push, pull = levels[self.year] * factors["internal_out"][:, 0, 0, 0], factors["internal_in"]
        pair_factor = push[pairs.origin] * pull[pairs.destination, 0, 0, 0]
        if not np.array_equal(pair_factor, self.pair_factor):
            self.pair_factor, self.out_rate = pair_factor, pairs.by(pairs.origin, pairs.rate, pair_factor)
        return pull * pairs.arrivals(push[:, None, None, None] * self.mean), self.out_rate

    def solve_once(self) -> tuple[Accounts, float]:
        """The accounts at the levers as they stand, and how far the mean populations moved."""
        (factors, arriving, leaving), given, mean = self._changed(), self.given, self.mean
        rates = {name: rate * factors[name] for name, rate in self.rates.items()}
        rates["emigration"] = (
            np.minimum(rates["emigration"], np.maximum(self.rates["emigration"], HIGHEST_RATE)) + leaving
        )
        immigration = given.immigration * factors["immigration"] + arriving
        if self.holds_totals:
            rates = {
                name: consistent(rate, mean, getattr(given, name).sum(axis=0)) for name, rate in rates.items()
            }
            immigration = immigration * ratio(given.immigration.sum(axis=0), immigration.sum(axis=0))
        children, newborns = rates["children"] * mean, given.opening[:, :, 0, 0].sum(axis=0)
        step.add_newborns(self.opening, children[:, FEMALE], ratio(newborns[1 - FEMALE], newborns.sum(), 0.5))
        internal_in, out_rate = self._moves(factors)
        self.mean = step.mean_population(
            self.opening, immigration + internal_in, rates["deaths"] + rates["emigration"] + out_rate
        )
        accounts = Accounts(
            self.opening,
            children,
            rates["deaths"] * mean,
            immigration,
            rates["emigration"] * mean,
            internal_in,
            out_rate * mean,
        )
        return accounts, float(np.abs(self.mean - mean).max())

    def adjust(self, at: int, wanted: float, reached: float, yardsticks: Yardsticks) -> None:
        goal = self.goals[at]
        # Where totals are held, an area that is most of them must push harder.
        share = ratio(self.mean[goal.acts_on].sum(), self.mean.sum()) * self.holds_totals
        effort = 1 / (1 - 0.9 * float(share))
        if goal.hypothesis == "life_expectancy_at_birth":
            self.levers[at] *= np.exp(np.clip(effort * (reached - wanted) / LIFE_EXPECTANCY_SLOPE, -0.5, 0.5))
        elif goal.hypothesis in EVENT_OF:
            self.levers[at] = min(self.levers[at] * min(float(ratio(wanted, reached, 1)) ** effort, 3), 1e6)
        else:
            each = yardsticks.per_migrant(goal, self.year, self.reference.migrants)
            self.levers[at] += effort * ratio(wanted - reached, each)


def _one_year(state: _Year, yardsticks: Yardsticks, pairs: Pairs | None) -> Accounts:
    wanted, scale = np.array([goal.values[state.year] for goal in state.goals]), max(state.mean.max(), 1)
    for _ in range(MOST_PASSES):
        accounts, change = state.solve_once()
        reached = np.array(
            [
                measure(goal, accounts, state.year, yardsticks, pairs, state.pair_factor)
                for goal in state.goals
            ]
        )
        is_unmet = ~(
            np.abs(reached - wanted)
            <= TOLERANCE * np.maximum(np.abs(wanted), [goal.unit_size for goal in state.goals])
        )
        if not is_unmet.any() and change <= 1e-10 * scale:
            return accounts
        for at in np.flatnonzero(is_unmet):
            state.adjust(int(at), wanted[at], reached[at], yardsticks)
    for goal, value, nearest, failed in zip(state.goals, wanted, reached, is_unmet, strict=True):
        if failed:
            raise InputError(
                f"{goal.describe(state.year)} cannot be {value:,.7g}: the nearest that can be reached is "
                f"{nearest:,.7g}. "
                "Change it, or spread it over more years."
            )
    step.fail_where(np.ones(1, bool), "The areas' hypotheses cannot be met together", state.year)
    return accounts


def steer(
    base: Array,
    reference: Reference,
    goals: Sequence[Goal],
    yardsticks: Yardsticks,
    holds_totals: bool = False,
) -> Steered:
    """With `holds_totals`, the units' events add up to the reference's, so that the others make room."""
    population, years, pair_factors = base, [], []
    for year in range(len(reference.accounts.opening)):
        state = _Year(
            population,
            reference,
            year,
            [goal for goal in goals if not np.isnan(goal.values[year])],
            holds_totals,
        )
        years.append(_one_year(state, yardsticks, reference.pairs))
        population = step.checked_end(years[-1], year)
        pair_factors.append(state.pair_factor)
    accounts = step.stack_years(years)
    return Steered(accounts, accounts.mean_population, np.stack(pair_factors))
