"""Who meets an area's goal for a stock: where they come from, and the households that they come in."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import polars as pl

from cohorte.base.axes import ADULT_AGE, AGES, HOUSEHOLDS, Array
from cohorte.base.errors import InputError
from cohorte.demography.arithmetic import ratio
from cohorte.engine.goals import Goal, is_stock
from cohorte.engine.newcomers import Household, Households, Plan, household_of, stated_household
from cohorte.engine.share_rates import TURNOVER
from cohorte.register.small_area_origins import ABROAD, REST_OF_COUNTRY
from cohorte.register.standard_schedules import turnover_rates
from cohorte.stages.area_layout import Layout
from cohorte.stages.pieces import Pieces
from cohorte.stages.units import Units

MAIN_ORIGINS = 8  # So many of a small area's origins lose their own movers. The others lose theirs by size.
STANDARD_ARRIVALS = 50  # Persons at the standard ages, who steady the ages of an area that has few arrivals.
LEAST_YIELD = 0.25  # Of the area's quantity per person. Households that bring less are not those who meet it.


def _arrivals_in(layout: Layout, area: str) -> pl.DataFrame:
    """A small area's yearly arrivals from outside it, by origin."""
    members = layout.tables.small.small_areas.filter(area=area)["member"].to_list()
    rows = layout.tables.small_area_origins.filter(pl.col("area").is_in(members))
    rows = rows.filter(~pl.col("origin").is_in(members).fill_null(False))
    return (
        rows.group_by("counterpart", "origin").agg(pl.sum("moves")).sort("moves", "origin", descending=True)
    )


def main_origins(layout: Layout, areas: Collection[str]) -> set[str]:
    return {
        code
        for area in areas
        for code in _arrivals_in(layout, area)["origin"].drop_nulls().head(MAIN_ORIGINS)
    }


@dataclass
class Planner:
    layout: Layout
    units: Units
    pieces: Pieces | None = None

    def __post_init__(self) -> None:
        self.first, self.regions = self.layout.units.reference.years[0], self.units.reference.years[0].regions
        self.sizes = self.units.sizes

    def _from_regions(self, inside: np.ndarray) -> Array:
        """The first year's moves from other regions to those that hold these units, by unit of origin."""
        regions, pairs = self.regions.summed(inside.astype(float)) > 0, self.first.pairs
        moves = (pairs.rate * self.first.accounts.mean_population[pairs.origin]).sum(axis=(1, 2, 3))
        by_origin = pairs.by(pairs.origin, moves * regions[pairs.destination]) * self.first.push * ~regions
        return by_origin[self.regions.of] * self.regions.shares(self.sizes)

    def _observed(self, goal: Goal) -> tuple[Array, float]:
        """Yearly arrivals from each unit, and from abroad. Nothing, if no table gives their origins."""
        inside, pieces = goal.inside, self.pieces
        abroad = float(self.units.reference.years[0].accounts.immigration[inside].sum())
        if not (goal.is_small and pieces):
            moves = self._from_regions(inside)
            return moves, abroad * bool(moves.any())
        rows = _arrivals_in(self.layout, goal.area)
        stated, pairs = (
            dict(rows.filter(pl.col("origin").is_null()).drop("origin").rows()),
            rows.drop_nulls("origin"),
        )
        if pairs.is_empty() and REST_OF_COUNTRY not in stated:
            return 0 * self.sizes, 0
        parents = pieces.parents.of[pieces.by_part.of]
        is_sibling = parents == parents[inside][0]
        by_part = np.bincount(
            [pieces.part_of[code] for code in pairs["origin"]], pairs["moves"], len(pieces.parts)
        )
        moves = by_part[pieces.by_part.of] * pieces.by_part.shares(self.sizes)
        share = ratio(self.sizes[inside].sum(), self.sizes[is_sibling].sum())
        if pairs.is_empty():
            moves = TURNOVER * share * self.sizes * (is_sibling & ~inside)
        # The table of pairs speaks for the parents that it names. The regions' moves stand in for the others.
        others = self._from_regions(is_sibling) * share * ~np.isin(parents, parents[moves > 0])
        if REST_OF_COUNTRY in stated:
            is_rest = np.array([not codes for codes in pieces.members.values()])[pieces.by_part.of]
            weights = others * is_rest if (others * is_rest).any() else self.sizes * is_rest
            if not is_rest.any():
                return moves + others, stated.get(ABROAD, abroad) + stated[REST_OF_COUNTRY]
            others = others * ~is_rest + stated[REST_OF_COUNTRY] * ratio(weights, weights.sum())
        return moves + others, stated.get(ABROAD, abroad)

    def _origins(self, goal: Goal) -> tuple[Array, float]:
        """The observed origins; or else the other areas of its parent, and of each area above that."""
        held = self.units.reference.held if goal.is_small else None
        if self.layout.settings.text("planned_migrants") == "abroad" and not held:
            return np.zeros((0, len(self.sizes))), 1
        moves, abroad = self._observed(goal)
        above = sorted((mask for mask in self.units.inside.values() if mask[goal.inside].all()), key=np.sum)
        origins = np.stack([moves, *(mask * self.sizes for mask in above)])
        if held:
            origins *= np.isin(held.of, held.of[goal.inside])
        return origins, float(ratio(abroad, abroad + moves.sum()))

    def _rates(self, goal: Goal, quantity: str) -> tuple[Array, Array]:
        """The area's at the base, and its people."""
        people = self.units.reference.years[0].people[0]
        rates = self.units.standard.quantities[quantity].per_person(0, people, goal.is_small)[goal.inside]
        return np.average(rates, axis=0, weights=people[goal.inside] + 1e-9), people[goal.inside].sum(axis=0)

    def _arrivals(self, goal: Goal) -> Array:
        """Those of its regions in the first year, by sex and age. Net flows say nothing of who arrives."""
        accounts, regions = self.first.accounts, self.regions.summed(goal.inside.astype(float)) > 0
        arrivals = accounts.internal_in + accounts.immigration * (not self.layout.settings.flows_are_net)
        arrivals = (arrivals[regions].sum(axis=0) + STANDARD_ARRIVALS * self.units.reference.migrants).sum(
            axis=1
        )
        arrivals[:, 0] = arrivals[:, 1]  # The year's newborns have had half a year to move.
        return arrivals

    def _of_type(self, goal: Goal, name: str, usual: Household, headship: Array) -> Household:
        rows = self.layout.tables.dwelling_types.filter(type=name)
        if rows.is_empty():
            return usual
        household = stated_household(rows.select("first_age", "last_age", "persons").rows(), usual, headship)
        if household.persons[:, ADULT_AGE:].sum() < 1 - 1e-9 or not household.heads.any():
            raise InputError(
                f"{rows['source'][0]}: a dwelling of that type in {goal.area} would hold less than one "
                "adult who may head a household. Give the adults by age."
            )
        return household

    def _housed(self, goal: Goal) -> Households:
        headship, _ = self._rates(goal, HOUSEHOLDS)
        usual = household_of(self._arrivals(goal), headship)
        if not usual.heads.any():
            raise InputError(
                f"{goal.source}: no adult in {goal.area} heads a household. Correct derived_households."
            )
        housed = goal.housed or {}
        names = list({"": None, **goal.types, **housed})
        households = [
            np.stack(each)
            for each in zip(*(self._of_type(goal, name, usual, headship) for name in names), strict=True)
        ]
        stated, earlier = (
            np.array([own.get(name, 0) * (1 - goal.vacancy) for name in names])
            for own in (goal.types, housed)
        )

        def of(counts: Array) -> Household:
            return Household(*(np.tensordot(counts.T, each, 1) for each in households))

        def mean(counts: Array) -> Household:
            counts = np.where(counts.any(axis=0), counts, np.eye(len(names))[:, :1])
            return of(counts / counts.sum(axis=0))

        added, so_far = (np.where(each > 1e-9, each, 0) for each in (stated, stated.cumsum(axis=1)))
        occupancy = mean(np.where(added.any(axis=0), added, so_far)).persons.sum(axis=(1, 2))
        return Households((stated - earlier).sum(axis=0), of(stated - earlier), mean(so_far), occupancy)

    def _for_quantity(self, goal: Goal) -> Households:
        """Households, such as workers with their families; or for pensions, say, the pensioners alone."""
        rates, people = self._rates(goal, goal.hypothesis)
        persons = self._arrivals(goal)
        if HOUSEHOLDS in self.units.standard.quantities:
            persons = household_of(persons, self._rates(goal, HOUSEHOLDS)[0]).persons
        if ratio((persons * rates).sum(), persons.sum()) <= LEAST_YIELD * ratio(
            (people * rates).sum(), people.sum()
        ):
            persons = (people + 1e-9) * rates
        yearly = np.broadcast_to(ratio(persons, persons.sum()), (len(goal.values), *persons.shape))
        nobody = 0 * yearly
        return Households(
            0 * goal.vacancy, Household(nobody, nobody), Household(yearly, nobody), 0 * goal.vacancy
        )

    def planned(self, goal: Goal) -> Goal:
        """The goal on these units, with its plan if it needs one."""
        goal = goal._replace(inside=self.units.inside[goal.area])
        if not is_stock(goal.hypothesis):
            return goal
        people = self.first.people[0].sum(axis=(0, 1))
        curve = turnover_rates(np.array(AGES))
        # Where moves are known, or small areas share their people, an estate has the area's own turnover.
        is_known = goal.is_small or (
            not self.layout.settings.flows_are_net
            and (self.first.pairs.origin.size or not self.layout.regions)
        )
        plan = Plan(
            *self._origins(goal), (not is_known) * TURNOVER * curve * ratio(people.sum(), people @ curve)
        )
        if goal.hypothesis != "population":
            households = self._housed if goal.hypothesis == "dwellings" else self._for_quantity
            plan = plan._replace(households=households(goal))
        return goal._replace(plan=plan)
