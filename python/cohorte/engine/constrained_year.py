"""One year of some units at the rates of a reference, changed by the levers of their goals."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from cohorte.base.axes import FEMALE, FLOWS, HOUSEHOLDS, Array
from cohorte.demography.arithmetic import ratio
from cohorte.demography.life_table import LIFE_EXPECTANCY_SLOPE
from cohorte.engine import step
from cohorte.engine.added_migrants import HIGHEST_RATE, Added, AddedMigrants, Rates
from cohorte.engine.goals import MOVES, NET, Goal, StandardRates
from cohorte.engine.levers import share_out
from cohorte.engine.newcomers import Estate
from cohorte.engine.reference import Outcome, Reference
from cohorte.engine.step import Accounts
from cohorte.engine.transfers import mixed
from cohorte.engine.usual_moves import Moved, UsualMoves

# A factor above one also multiplies this many migrants, or this rate, so that a flow of zero can grow.
SEED_MIGRANTS, SEED_RATE, HIGHEST_FACTOR = 1e-6, 1e-10, 1e14
LEAST_PART = 1e-4
EVENT_OF = {
    "tfr": "children",
    "life_expectancy_at_birth": "deaths",
    **{flow: flow for flow in (*FLOWS, *MOVES)},
}


class Start(NamedTuple):
    """What a year takes over from the one before."""

    population: Array
    estate: Estate
    extra_households: Array


class ConstrainedYear:
    """Each lever has an amount: a factor on some cells' rates, or a number of added migrants."""

    def __init__(
        self,
        start: Start,
        reference: Reference,
        standard: StandardRates,
        year: int,
        goals: Mapping[int, Goal],
    ) -> None:
        self.special, self.reference, self.standard = reference.years[year].special, reference, standard
        if self.special:
            start = start._replace(population=start.population - self.special.start)
        self.start, self.year, self.goals = start, year, goals
        self.unchanged = unchanged = reference.years[year].ordinary
        self.opening, mean = step.as_cohorts(start.population), unchanged.accounts.mean_population
        self.mean = np.maximum(mean + self.opening - unchanged.accounts.opening, 0)
        self.mean[..., 0] = mean[..., 0]
        self.rates = {name: unchanged.rate_of(name) for name in ("children", "deaths", "emigration")}
        self.moves = UsualMoves(unchanged, reference.pools, self.rates["deaths"] + self.rates["emigration"])
        if self.special and self.special.caused:
            self.moves.fixed_in += self.special.caused[0]
            self.moves.fixed_out += self.special.caused[1]
            self.special = self.special._replace(caused=None)
        self.levers, exits = share_out(goals, year), self.moves.exit_rate
        rates = Rates(self.rates["children"], self.rates["emigration"], exits - self.rates["deaths"], exits)
        self.migrants = AddedMigrants(
            reference, unchanged, goals, self.levers, rates, self.opening, start.estate
        )
        self.amounts = {at: 0.0 if at in self.migrants.goals else 1.0 for at in self.levers}
        self.estate = start.estate

    def _factors(self, added: Added) -> dict[str, Array]:
        factors = {event: np.ones((*self.mean.shape[:-1], 1)) for event in EVENT_OF.values()} | added.factors
        for at, lever in self.levers.items():
            if event := EVENT_OF.get(self.goals[at].hypothesis):
                factors[event][lever.acts_on] *= self.amounts[at]
        return factors

    def _events(self, factors: dict[str, Array], added: Added) -> tuple[dict[str, Array], Array]:
        """Rates, and immigrants."""
        unchanged, reference = self.unchanged.accounts, self.reference
        rates = {name: rate * factors[name] for name, rate in self.rates.items()}
        seeds = {flow: np.maximum(factors[flow] - 1, 0) for flow in FLOWS}
        rates["emigration"] = np.minimum(
            rates["emigration"], np.maximum(self.rates["emigration"], HIGHEST_RATE)
        )
        rates["emigration"] += np.minimum(
            added.emigration_rate + seeds["emigration"] * SEED_RATE * reference.leaving, HIGHEST_RATE
        )
        immigration = unchanged.immigration * factors["immigration"] + added.immigration
        immigration += seeds["immigration"] * SEED_MIGRANTS * reference.migrants
        if held := reference.held:
            for name, rate in rates.items():
                rate *= ratio(held.whole(getattr(unchanged, name)), held.whole(rate * self.mean))
            immigration *= ratio(held.whole(unchanged.immigration), held.whole(immigration))
        return rates, immigration

    def _moves(self, factors: dict[str, Array], added: Added) -> tuple[Moved, Array]:
        """With those that plans cause; and all who leave for other regions."""
        push, pull = (factors[name][:, 0, 0, 0] for name in ("internal_out", "internal_in"))
        moved = self.moves.at(self.opening, self.mean, push, pull)
        internal_out = moved.out_rate * self.mean + self.moves.fixed_out
        if transfers := added.transfers:
            internal_out += transfers.leaving_for(np.ones(len(self.moves.push), bool))
            arrivals = moved.arrivals + mixed(transfers.placed.T, transfers.drawn()) + transfers.returned()
            moved = Moved(
                arrivals, moved.out_rate + transfers.drawn_rate + transfers.sent_rate, moved.pool_rate
            )
        return moved._replace(arrivals=moved.arrivals - self.moves.fixed_out), internal_out

    def _extra_households(self, accounts: Accounts) -> Array:
        extra = self.unchanged.extra_households[1]
        if HOUSEHOLDS in self.standard.quantities:
            households, date = self.standard.quantities[HOUSEHOLDS], self.year + 1
            people = accounts.end + self.special.accounts.end if self.special else accounts.end
            people = np.maximum(people.sum(axis=2), 0)
            least = np.minimum(*(households.values(date, people, is_small) for is_small in (False, True)))
            extra = extra + self.estate.extra_households(households.per_person(date, people, is_small=True))
            extra = np.where(least > 1e-9, np.maximum(extra, -least), 0)
        return np.stack([self.start.extra_households, extra])

    def solve_once(self) -> tuple[Outcome, float]:
        """The year at the levers as they stand, and how far the mean populations moved."""
        mean, added = self.mean, self.migrants.at(self.amounts, self.mean)
        factors, self.estate = self._factors(added), added.estate
        rates, immigration = self._events(factors, added)
        children, newborns = rates["children"] * mean, self.unchanged.accounts.opening[:, :, 0, 0].sum(axis=0)
        born = children + self.special.accounts.children if self.special else children
        step.add_newborns(self.opening, born[:, FEMALE], ratio(newborns[1 - FEMALE], newborns.sum(), 0.5))
        moved, internal_out = self._moves(factors, added)
        moving_rate = moved.out_rate + moved.pool_rate
        other_exits = rates["deaths"] + moving_rate
        # Some moves are fixed. Where a cohort is too few for them, migrants pass through.
        least = -self.opening * np.maximum(1 - (other_exits + rates["emigration"]) / 2, 0)
        immigration = np.maximum(immigration, least - moved.arrivals)
        arrivals = immigration + moved.arrivals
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
            moved.arrivals - moving_rate * mean + internal_out,
            internal_out,
        )
        outcome = Outcome(
            self.year,
            self.start.population,
            accounts,
            self.unchanged.regions,
            self.unchanged.pairs,
            self.moves.push,
            self.moves.pull,
            (*self.unchanged.transfers, *filter(None, [added.transfers])),
            self._extra_households(accounts),
        )
        return outcome.with_special(self.special), float(np.abs(self.mean - mean).max())

    def _slope(self, at: int, outcome: Outcome) -> float:
        """What one more of its amount adds to a goal that migrants meet."""
        goal = self.goals[at]
        if goal.hypothesis in ("population", NET):
            return 1
        if goal.hypothesis == "dwellings":
            return 1 / (1 - goal.vacancy[self.year])
        people, own = outcome.people[1], self.migrants.units[at]
        rates = self.standard.quantities[goal.hypothesis].per_person(self.year + 1, people, goal.is_small)
        return float(
            (
                np.average(rates[own], axis=0, weights=self.migrants.sizes[own]) * self.migrants.pattern(at)
            ).sum()
        )

    def adjust(self, at: int, reached: float, outcome: Outcome) -> None:
        goal, lever = self.goals[at], self.levers[at]
        gap = goal.values[self.year] - reached
        if (held := self.reference.held) and lever.origins is None:
            # Where totals are held, an area that is most of them must push harder.
            own = lever.acts_on.any(axis=(1, 2))
            gap /= 1 - 0.9 * float(
                ratio(self.mean[own].sum(), self.mean[np.isin(held.of, held.of[own])].sum())
            )
        if at in self.migrants.goals:
            self.amounts[at] += float(ratio(gap, self._slope(at, outcome)))
            return
        # So must one that may change only a part of its events.
        events = getattr(outcome.accounts, EVENT_OF[goal.hypothesis])
        gap /= max(float(ratio(events[lever.acts_on].sum(), events[goal.covers].sum(), 1)), LEAST_PART)
        if goal.hypothesis == "life_expectancy_at_birth":
            factor = np.exp(np.clip(-gap / LIFE_EXPECTANCY_SLOPE, -0.5, 0.5))
        else:
            factor = np.clip(1 + ratio(gap, reached, 2), 0.1, 3)
        self.amounts[at] = min(self.amounts[at] * float(factor), HIGHEST_FACTOR)
