"""The migrants who meet one year's goals for net migration and for stocks: their ages, and their origins."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from cohorte.base.axes import FEMALE, Array
from cohorte.demography.arithmetic import ratio
from cohorte.engine.goals import NET, Goal, is_stock
from cohorte.engine.levers import Lever
from cohorte.engine.newcomers import Estate, Household
from cohorte.engine.reference import Outcome, Reference
from cohorte.engine.transfers import Transfers, mixed

HIGHEST_RATE = 0.9  # Of each kind of exit that a goal may ask for.
MOST_DRAWN = 0.25  # Of an origin's cohort in a year. Any more come from abroad.


class Added(NamedTuple):
    immigration: Array
    emigration_rate: Array
    factors: dict[str, Array]  # On each flow with abroad.
    transfers: Transfers | None
    estate: Estate  # At the year's end.


class Rates(NamedTuple):
    """The reference's, by unit."""

    children: Array
    emigration: Array
    leaving: Array  # For anywhere.
    exits: Array  # With deaths.


def _of_all(rate: Array, mean: Array, axis: int | tuple[int, ...]) -> Array:
    return np.average(rate, axis=axis, weights=np.maximum(mean, 0) + 1e-9)


class AddedMigrants:
    """A goal's amount is persons; or, where its plan has households, those."""

    def __init__(
        self,
        reference: Reference,
        unchanged: Outcome,
        goals: Mapping[int, Goal],
        levers: Mapping[int, Lever],
        rates: Rates,
        opening: Array,
        estate: Estate,
    ) -> None:
        self.reference, self.unchanged, self.rates, self.year = reference, unchanged, rates, unchanged.year
        self.goals = {
            at: goals[at] for at in levers if goals[at].hypothesis == NET or is_stock(goals[at].hypothesis)
        }
        self.levers, self.sizes = levers, opening.sum(axis=(1, 2, 3)) + 1e-9
        self.units = {at: levers[at].acts_on.any(axis=(1, 2)) for at in self.goals}
        mean = unchanged.accounts.mean_population
        self.exit_rate = _of_all(rates.exits, mean, 2)
        self.estate = estate.opening(_of_all(rates.children, mean, 2))
        self.turnover = np.zeros(self.exit_rate.shape)
        self.households: dict[int, list[Household]] = {}
        for at, goal in self.goals.items():
            if goal.plan and (households := goal.plan.households):
                own = self.units[at]
                exits, fertility = (
                    _of_all(rate[own], mean[own], (0, 2)) for rate in (rates.exits, rates.children)
                )
                self.households[at] = [
                    self._on_arrival(each, exits, fertility) for each in (households.built, households.later)
                ]
                if goal.hypothesis == "dwellings":
                    self.turnover[own] = np.maximum(
                        goal.plan.turnover - _of_all(rates.leaving[own], mean[own], 2), 0
                    )
        self.moving_on = self.turnover * np.maximum(self.estate.residents, 0)

    def _on_arrival(self, household: Household, exit_rate: Array, fertility: Array) -> Household:
        """Those who must arrive for the household to be there at the year's end, with its newborns."""
        persons, heads = (each[self.year].copy() for each in household)
        infants, born = persons[:, 0], (persons * fertility)[FEMALE].sum() / 4
        persons[:, 0] -= np.clip(born, np.minimum(infants, 0), np.maximum(infants, 0))
        return Household(persons * (1 + exit_rate / 2), heads * (1 + exit_rate / 2))

    def pattern(self, at: int) -> Array:
        """The persons that one more of a goal's amount brings, by sex and cohort."""
        return (
            self.households[at][1].persons if at in self.households else self.reference.migrants.sum(axis=1)
        )

    def _wanted(self, at: int, amount: float, mean: Array) -> Household:
        """By sex and cohort. Negative where people are sent away."""
        plan = self.goals[at].plan
        if plan and plan.households:
            others, (built, later) = amount - plan.households.added[self.year], self.households[at]
            return Household(*(own + others * other for own, other in zip(built, later, strict=True)))
        pattern = self.pattern(at)
        if amount < 0:
            pattern = self.reference.leaving * (mean * self.levers[at].acts_on[..., None]).sum(axis=(0, 2))
        return Household(amount * ratio(pattern, pattern.sum()), 0 * pattern)

    def _with_abroad(self, lever: Lever, wanted: Array, mean: Array, added: Added) -> Array:
        """Adds to `added`, and gives each unit's net. If a flow is stated, the other falls."""
        arriving, leaving, net = np.maximum(wanted, 0), np.maximum(-wanted, 0), np.zeros(mean.shape)
        if arriving.any() and lever.immigration.any():
            pattern = (
                lever.immigration[..., None]
                * arriving[:, None]
                * self.reference.migrants.sum(axis=(0, 2))[:, None]
            )
            pattern *= self.sizes[:, None, None, None]
            net += arriving.sum() * ratio(pattern, pattern.sum())
            added.immigration[:] += net
            arriving = 0 * arriving
        if leaving.any() and lever.emigration.any():
            shape = ratio(leaving, (mean * lever.acts_on[..., None]).sum(axis=(0, 2)))[:, None]
            pattern = lever.emigration[..., None] * shape
            rate = np.minimum(ratio(leaving.sum(), (pattern * mean).sum()) * pattern, HIGHEST_RATE)
            added.emigration_rate[:] += rate
            net, leaving = net - rate * mean, 0 * leaving
        if persons := arriving.sum() - leaving.sum():
            flow = "emigration" if persons > 0 else "immigration"
            present = self.rates.emigration * mean if persons > 0 else self.unchanged.accounts.immigration
            added.factors[flow][lever.acts_on] *= max(
                1 - ratio(abs(persons), present[lever.acts_on].sum()), 0
            )
        return net.sum(axis=2)

    def _from_abroad(self, at: int) -> float | None:
        """The share of a plan's newcomers. None if it may not draw on abroad at all."""
        plan = self.goals[at].plan
        return plan.abroad if plan and self.levers[at].immigration.any() and not self.reference.held else None

    def _transfers(self, wanted: Mapping[int, Array], mean: Array) -> Transfers:
        placed = np.stack([self.units[at] * self.sizes / self.sizes[self.units[at]].sum() for at in wanted])
        origins = np.array([self.levers[at].origins for at in wanted])
        internal = [each - np.maximum(each, 0) * (self._from_abroad(at) or 0) for at, each in wanted.items()]
        room = np.clip(2 - self.rates.exits, 0, HIGHEST_RATE)
        most = room if self.reference.held else np.minimum(room, MOST_DRAWN)
        return Transfers.of(self.unchanged.regions, placed, origins, np.stack(internal), mean, (most, room))

    def at(self, amounts: Mapping[int, float], mean: Array) -> Added:
        households = {at: self._wanted(at, amounts[at], mean) for at in self.goals}
        wanted = {
            at: each.persons
            - self.moving_on[self.units[at]].sum(axis=0) * is_stock(self.goals[at].hypothesis)
            for at, each in households.items()
        }
        inside = {at: each for at, each in wanted.items() if self.levers[at].origins is not None}
        transfers = self._transfers(inside, mean) if inside else None
        factors = {flow: np.ones((*mean.shape[:-1], 1)) for flow in ("immigration", "emigration")}
        survival = (1 - self.turnover) * (2 - self.exit_rate) / (2 + self.exit_rate)
        estate = Estate(*(each * np.maximum(survival, 0) for each in self.estate))
        added = Added(np.zeros(mean.shape), np.zeros(mean.shape), factors, transfers, estate)
        moved = self.moving_on.copy()
        if transfers:
            drawn = transfers.drawn().sum(axis=2)
            moved += mixed(transfers.placed.T, drawn) - transfers.sent.sum(axis=2)
            for at, found in zip(inside, drawn, strict=True):
                wanted[at] = np.maximum(wanted[at] - found, 0) * (self._from_abroad(at) is not None)
        for at, goal in self.goals.items():
            net, own = self._with_abroad(self.levers[at], wanted[at], mean, added), self.units[at]
            if goal.hypothesis == "dwellings":
                self._house(at, households[at], moved[own] + net[own], estate)
        return added

    def _house(self, at: int, wanted: Household, arrivals: Array, estate: Estate) -> None:
        """Adds to the `estate`. Those who were wanted and did not come take their heads with them."""
        own, usual = self.units[at], self.households[at][1]
        headship, shares = (
            ratio(usual.heads, usual.persons),
            (self.sizes[own] / self.sizes[own].sum())[:, None, None],
        )
        heads = shares * wanted.heads + (arrivals - shares * wanted.persons) * headship
        estate.residents[own] += arrivals / (1 + self.exit_rate[own] / 2)
        estate.heads[own] += heads / (1 + self.exit_rate[own] / 2)
