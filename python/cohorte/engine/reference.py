"""A projection that can be run again with goals, and each year of it as a goal measures it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cohorte.base.axes import HOUSEHOLDS, Array
from cohorte.demography.arithmetic import ratio
from cohorte.engine.moves import Pairs
from cohorte.engine.partition import Partition
from cohorte.engine.quantities import Quantity
from cohorte.engine.step import Accounts, as_cohorts, stack_years
from cohorte.engine.transfers import Transfers


class Apart(NamedTuple):
    """The special populations among a year's people. No rate or goal moves them."""

    start: Array
    accounts: Accounts  # Their internal arrivals are net, and close it.
    # Arrivals and departures that they cause, which the others' accounts are still to take in.
    caused: tuple[Array, Array] | None = None

    @classmethod
    def of(
        cls, start: Array, end: Array, children: Array, deaths: Array, immigration: Array, emigration: Array
    ) -> "Apart":
        opening = as_cohorts(start)
        closing = end - opening + deaths - immigration + emigration
        return cls(start, Accounts(opening, children, deaths, immigration, emigration, closing, 0 * end))


@dataclass(frozen=True)
class Outcome:
    """One year of all units. A unit's internal moves are those with other regions, and a net for the rest."""

    year: int
    start: Array  # By age.
    accounts: Accounts
    regions: Partition
    pairs: Pairs
    push: Array  # region: the factor on the moves from it
    pull: Array  # region: the factor on the moves to it
    transfers: tuple[Transfers, ...]
    extra_households: Array  # start and end, unit, sex, age: those beyond what the rates give
    special: Apart | None = None
    _values: dict[tuple[str, bool], Array] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def people(self) -> Array:
        """Axes (start and end, unit, sex, age)."""
        return np.stack([self.start, self.accounts.end]).sum(axis=3)

    @cached_property
    def ordinary(self) -> "Outcome":
        """Without its special populations."""
        if not self.special:
            return replace(self)
        accounts = Accounts(*map(np.subtract, self.accounts, self.special.accounts))
        return replace(self, start=self.start - self.special.start, accounts=accounts, special=None)

    def with_special(self, special: Apart | None) -> "Outcome":
        if not special:
            return self
        accounts = Accounts(*map(np.add, self.accounts, special.accounts))
        return replace(self, start=self.start + special.start, accounts=accounts, special=special)

    def rate_of(self, event: str) -> Array:
        """An empty cell takes its region's rate, or else that of all units."""
        events, mean = getattr(self.accounts, event), self.accounts.mean_population
        rate = ratio(events.sum(axis=0), mean.sum(axis=0))
        for own, people in ((self.regions.whole(events), self.regions.whole(mean)), (events, mean)):
            rate = np.where(people > 1e-9, ratio(own, people), rate)
        return rate

    @cached_property
    def _mean_by_region(self) -> Array:
        return self.regions.summed(self.ordinary.accounts.mean_population)

    def between(self, origins: np.ndarray, destinations: np.ndarray) -> Array:
        """The moves from some regions to others. Axes (sex, birthplace, cohort)."""
        chosen = origins[self.pairs.origin] & destinations[self.pairs.destination]
        origin, destination = self.pairs.origin[chosen], self.pairs.destination[chosen]
        factor = self.push[origin] * self.pull[destination]
        moves = np.einsum("p,psbc,psbc->sbc", factor, self.pairs.rate[chosen], self._mean_by_region[origin])
        for each in self.transfers:
            moves += each.leaving_for(destinations)[origins[each.regions.of]].sum(axis=0)
        return moves

    def at_its_rates(self, quantity: Quantity, is_small: bool) -> Array:
        """Axes (start and end, unit, sex, age)."""
        dates = enumerate(self.people, self.year)
        return np.stack([quantity.values(date, people, is_small) for date, people in dates])

    def totals(self, name: str, quantities: Mapping[str, Quantity], is_small: bool) -> Array:
        """A derived quantity, with axes (start and end, unit)."""
        if (name, is_small) not in self._values:
            values = self.at_its_rates(quantities[name], is_small) + self.extra_households * (
                name == HOUSEHOLDS
            )
            self._values[name, is_small] = values.sum(axis=(2, 3))
        return self._values[name, is_small]


def accounts_of(years: Sequence[Outcome]) -> Accounts:
    return stack_years([year.accounts for year in years])


class Pools(NamedTuple):
    """Among the small areas of one parent, a gain or loss of people spreads as they move house."""

    members: Partition
    turnover: Array  # unit, 1, 1, cohort: rates of moving


class Reference(NamedTuple):
    years: Sequence[Outcome]
    migrants: Array  # sex, birthplace, cohort: shares of those who are added
    leaving: Array  # cohort: relative rates of those who are taken away
    pools: Pools | None = None
    held: Partition | None = None  # The sets of units whose events keep their totals.
