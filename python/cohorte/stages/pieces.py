"""The regions cut into pieces, so that small areas can meet goals among them.

A parent's finest areas fall into a few *parts*: one for each area that is named, and one for the rest. A
*piece* is a part's share of one region. A parent may be above the regions, and then a part has several
pieces.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from cohorte.base.axes import AGES, FEMALE, HOUSEHOLDS, SEXES, Array
from cohorte.base.frames import Axes, to_array
from cohorte.demography.arithmetic import ratio
from cohorte.editions.hypotheses import EVERY_YEAR
from cohorte.engine import Accounts, step
from cohorte.engine.cohort_shares import AreaYear
from cohorte.engine.partition import Partition
from cohorte.engine.quantities import Quantity, Unhoused
from cohorte.engine.reference import Apart, Outcome, Pools
from cohorte.engine.share_rates import TURNOVER
from cohorte.register.standard_schedules import turnover_rates
from cohorte.stages.area_layout import Layout
from cohorte.stages.units import Units


class Part(NamedTuple):
    parent: str  # A region with no small areas is its own.
    areas: tuple[str, ...]  # The named areas that hold it, the innermost first.


class Pieces:
    """The small areas `with_rows` of hypotheses are named, as are those above them and the `others`."""

    def __init__(self, layout: Layout, with_rows: Collection[str], others: Collection[str] = ()) -> None:
        self.layout, self.with_rows, small = layout, with_rows, layout.tables.small
        above = dict(small.small_areas.filter(~pl.col("is_group")).select("area", "parent").rows())

        def lineage(area: str) -> list[str]:
            return [area, *lineage(above[area])] if area in above else []

        self.named = {*others, *(each for area in with_rows for each in lineage(area))}
        self.members: dict[Part, list[str]] = defaultdict(list)
        for parent in small.parents:
            for code in small.finest[parent]:
                self.members[
                    Part(parent, tuple(each for each in lineage(code) if each in self.named))
                ].append(code)
        for at, code in enumerate(layout.codes):
            if not any(layout.inside[parent][at] for parent in small.parents):
                self.members[Part(code, ())] = []
        self.parts = list(self.members)
        self.part_of = {code: at for at, codes in enumerate(self.members.values()) for code in codes}
        parts, regions = np.nonzero([layout.inside[part.parent] for part in self.parts])
        self.by_part, self.by_region = Partition(parts), Partition(regions)
        self.parents = Partition(np.unique([part.parent for part in self.parts], return_inverse=True)[1])

    @cached_property
    def inside(self) -> dict[str, np.ndarray]:
        large = {area: mask[self.by_region.of] for area, mask in self.layout.inside.items()}
        return large | {
            area: np.array([area in part.areas for part in self.parts])[self.by_part.of]
            for area in self.named
        }

    def _held(self) -> Partition:
        """A change stays inside the first area above it that has no hypotheses."""
        with_room = {
            above
            for part in self.parts
            for area, above in zip(part.areas, part.areas[1:], strict=False)
            if area in self.with_rows and above not in self.with_rows
        }
        holders = [
            next((area for area in part.areas if area in with_room), part.parent) for part in self.parts
        ]
        return Partition(np.unique(holders, return_inverse=True)[1][self.by_part.of])

    def _turnover(self, people: Array) -> Array:
        """The parts' rates of moving, by cohort. A table of moves gives their level."""
        curve, sizes = turnover_rates(np.array(AGES)), people.sum(axis=(1, 2))
        moves, leaving = self.layout.tables.small_area_origins, np.zeros(len(self.parts))
        ends = [
            moves[end].replace_strict(self.part_of, default=-1, return_dtype=pl.Int64)
            for end in ("origin", "area")
        ]
        origin, destination = (end.to_numpy() for end in ends)
        is_within = (
            (origin >= 0)
            & (origin != destination)
            & (self.parents.of[origin] == self.parents.of[destination])
        )
        np.add.at(leaving, origin[is_within], moves["moves"].to_numpy()[is_within])
        # A part gets its own share of the movers back.
        observed = ratio(leaving, sizes * (1 - self.parents.shares(sizes)))
        level = np.where(observed > 0, observed, TURNOVER)
        return (level * ratio(sizes, (people * curve).sum(axis=(1, 2)), 1))[:, None] * curve

    def _relative_rates(self, quantity: str, finest: Sequence[str]) -> Array:
        """Axes (area, category, sex, age)."""
        rows = self.layout.tables.relative_rates.filter(last_year=EVERY_YEAR, quantity=quantity)
        axes: Axes = {"area": finest, "category": self.layout.categories(quantity), "sex": SEXES}
        return to_array(rows, "relative", axes, fill=1) if len(rows) else np.ones((len(finest), 1, 1, 1))

    def _shares(self, regions: Sequence[Outcome]) -> Iterator[tuple[AreaYear, dict[str, Array]]]:
        """By year: each part's share of its parent's accounts, and its relative rates at both ends."""
        layout, small = self.layout, self.layout.tables.small
        split = sorted({part.parent for part in self.parts if part.areas})
        finest = [code for parent in split for code in small.finest[parent]]
        rows, labels = np.unique([self.part_of[code] for code in finest], return_inverse=True)
        parts, parents = Partition(labels), Partition.by(self.parents.of[rows])
        relative = {name: self._relative_rates(name, finest) for name in layout.units.standard.quantities}

        def of_all_parts(values: Array) -> Array:
            found = np.ones((len(self.parts), *values.shape[1:]))
            found[rows] = values
            return found

        for date, year in enumerate(
            layout.finest_years(layout.parent_paths(regions), split), layout.years[0]
        ):
            own = AreaYear(*(np.maximum(column, 0) for column in year.accounts))
            shares = (parents.shares(parts.summed(column), parts.summed(own.start)) for column in own)
            ends = np.stack([own.start, own.end], axis=1)
            housed = np.maximum(ends - np.moveaxis(layout.special.over(finest, [date, date + 1]), 0, 1), 0)
            yield (
                AreaYear(*map(of_all_parts, shares)),
                {
                    name: of_all_parts(
                        parts.summed(
                            parts.shares(housed if name == HOUSEHOLDS else ends, own.start)[:, :, None]
                            * each[:, None]
                        )
                    )
                    for name, each in relative.items()
                },
            )

    def _year(self, region: Outcome, shares: AreaYear, before: Outcome | None) -> Outcome:
        """A piece's internal arrivals are what closes its account."""

        def own(values: Array, share: Array) -> Array:
            return values[self.by_region.of] * share[self.by_part.of, :, None]

        start = before.accounts.end if before else own(region.start, shares.start)
        children, deaths, immigration, emigration, end = (
            own(getattr(region.accounts, name), getattr(shares, name))
            for name in ("children", "deaths", "immigration", "emigration", "end")
        )
        opening, newborns = step.as_cohorts(start), region.accounts.opening[:, :, 0, 0].sum(axis=0)
        step.add_newborns(opening, children[:, FEMALE], ratio(newborns[1 - FEMALE], newborns.sum(), 0.5))
        leaving = region.accounts.internal_out[self.by_region.of] * self.by_region.shares(
            np.maximum(opening + end, 0)
        )
        closing = end - opening + deaths + emigration - immigration + leaving
        extra = (
            region.extra_households[:, self.by_region.of]
            * np.stack([shares.start, shares.end])[:, self.by_part.of]
        )
        if before:
            extra[0] = before.extra_households[1]
        accounts = Accounts(opening, children, deaths, immigration, emigration, closing, leaving)
        pieces = replace(
            region,
            start=start,
            accounts=accounts,
            regions=self.by_region,
            extra_households=extra,
            special=None,
        )
        return replace(pieces, special=self._apart(region.special, pieces)) if region.special else pieces

    def _located(self, pieces: Outcome) -> Array:
        """The special people of each piece's own small areas. Axes (start and end, piece, sex, age)."""
        finest, year = list(self.part_of), self.layout.years[pieces.year]
        found = np.zeros((2, len(self.parts), *pieces.people.shape[2:]))
        for own, people in zip(found, self.layout.special.over(finest, [year, year + 1]), strict=True):
            np.add.at(own, np.array(list(self.part_of.values()), int), people)
        shares = np.stack([self.by_part.shares(np.maximum(people, 0)) for people in pieces.people])
        return found[:, self.by_part.of] * shares

    def _apart(self, special: Apart, pieces: Outcome) -> Apart:
        """The regions' special people are where the tables put them, and any others among all the people."""
        regions, ends = self.by_region, []
        for whole, located, people in zip(
            (special.start, special.accounts.end),
            self._located(pieces),
            (pieces.start, pieces.accounts.end),
            strict=True,
        ):
            others = np.maximum(whole.sum(axis=2)[regions.of] - regions.whole(located), 0)
            weights = located + others * regions.shares(np.maximum(people.sum(axis=2) - located, 0))
            own = whole[regions.of] * regions.shares(weights, people)[:, :, None]
            ends.append(np.clip(own, -np.maximum(people, 0), np.maximum(people, 0)))
        shares = regions.shares(np.abs(step.as_cohorts(ends[0]) + ends[1]))
        events = (
            np.minimum(getattr(special.accounts, name)[regions.of] * shares, getattr(pieces.accounts, name))
            for name in ("children", "deaths", "immigration", "emigration")
        )
        return Apart.of(ends[0], ends[1], *events)

    def _quantities(
        self, years: Sequence[Outcome], relative: Sequence[Mapping[str, Array]]
    ) -> dict[str, Quantity]:
        parents, found = Partition(self.parents.of[self.by_part.of]), {}
        for name, quantity in self.layout.units.standard.quantities.items():
            by_date = np.stack([relative[0][name][:, 0], *(year[name][:, 1] for year in relative)])
            rates = quantity.rates[:, :, self.by_region.of]
            own = np.broadcast_to(np.moveaxis(by_date[:, self.by_part.of], 1, 2), rates.shape)
            found[name] = Quantity(rates, own, parents)
            if quantity.unhoused:
                located = np.stack([self._located(years[0])[0], *(self._located(year)[1] for year in years)])
                unhoused = Unhoused(
                    self.by_region, quantity.unhoused.of_region[:, self.by_region.of], located
                )
                found[name] = found[name]._replace(unhoused=unhoused)
        return found

    def units(self, regions: Sequence[Outcome]) -> Units:
        """The pieces as the small areas' method projects them, inside these regions."""
        whole, years = self.layout.units, list[Outcome]()
        shares, relative = zip(*self._shares(regions), strict=True)
        for region, own in zip(regions, shares, strict=True):
            years.append(self._year(region, own, years[-1] if years else None))
        held = self._held() if self.layout.holds_totals else None
        turnover = self._turnover(self.by_part.summed(years[0].people[0]))[self.by_part.of, None, None]
        pools = Pools(Partition.by(self.by_region.of, *([held.of] if held else [])), turnover)
        names = [(*self.parts[at].areas, self.parts[at].parent)[0] for at in self.by_part.of]
        return Units(
            whole.reference._replace(years=years, pools=pools, held=held),
            whole.standard._replace(quantities=self._quantities(years, relative)),
            self.inside,
            self.layout.cells(names),
            whole.scenario,
        )

    def regions(self, pieces: Outcome) -> Outcome:
        summed, special = self.by_region.summed, pieces.special
        return replace(
            pieces,
            start=summed(pieces.start),
            accounts=Accounts(*map(summed, pieces.accounts)),
            regions=Partition(np.arange(len(self.layout.codes))),
            extra_households=np.stack([summed(each) for each in pieces.extra_households]),
            special=special and Apart(summed(special.start), Accounts(*map(summed, special.accounts))),
        )
