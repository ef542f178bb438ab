"""One scenario's projection without the areas' rows, laid out so that it can be run again with them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from typing import NamedTuple

import numpy as np
import polars as pl

from cohorte.base.axes import AGES, HOUSEHOLDS, SEXES, SPECIAL, Array
from cohorte.base.frames import Axes, labels, to_array
from cohorte.demography.arithmetic import shares
from cohorte.demography.life_table import LifeTable, area_life_table
from cohorte.editions.hypotheses import Row
from cohorte.editions.settings import Settings
from cohorte.engine import Accounts
from cohorte.engine.goals import Goal, StandardRates
from cohorte.engine.moves import Pairs
from cohorte.engine.partition import Partition
from cohorte.engine.quantities import Quantity, Unhoused
from cohorte.engine.reference import Outcome, Reference
from cohorte.engine.special import with_special
from cohorte.engine.step import stack_years
from cohorte.register.standard_schedules import migration_rates
from cohorte.stages.parents import ParentPath
from cohorte.stages.projection import (
    COHORT,
    RegionalTables,
    base_array,
    groups_of,
    read_accounts,
    regional_assumptions,
)
from cohorte.stages.small_areas import Finest, SmallAreaTables, national_rates
from cohorte.stages.special import Special
from cohorte.stages.units import Units, as_years


class AreaTables(NamedTuple):
    """`nation` and `regions` are the accounts without the areas' rows."""

    rows: pl.DataFrame
    members: pl.DataFrame
    regional: RegionalTables
    national_fertility: pl.DataFrame
    nation: pl.DataFrame
    regions: pl.DataFrame
    small: SmallAreaTables
    small_area_origins: pl.DataFrame
    derived_rates: pl.DataFrame
    relative_rates: pl.DataFrame
    dwelling_types: pl.DataFrame
    dwelling_stocks: pl.DataFrame
    special_people: pl.DataFrame
    references: dict[
        str, Reference
    ]  # Without special populations, by scenario, once they have been laid out.


@dataclass
class Layout:
    """Its units are the regions, or the nation if it has none."""

    name: str
    tables: AreaTables
    years: list[int]

    def __post_init__(self) -> None:
        regional = self.tables.regional
        self.groups, self.regions = groups_of(regional.base_population), labels(regional.brass_trends, "area")
        self.root = labels(regional.base_population.filter("is_nation"), "area")[0]
        self.codes = self.regions or [self.root]
        nation = self.tables.nation.filter(scenario=self.name)
        self.all_years = labels(nation, "year")
        self.nation = read_accounts(nation, {"year": self.all_years, "scenario": [self.name], **self.groups})
        self.settings = Settings.from_frame(regional.settings)
        self.holds_totals = self.settings.text("area_changes") == "hold_totals"
        self.inside = {
            str(area): np.isin(self.codes, rows["member"].to_list())
            for (area,), rows in self.tables.members.partition_by("area", as_dict=True).items()
        }
        self.dates = [*self.years, self.years[-1] + 1]
        sizes = self.tables.rows.filter(pl.col("hypothesis").str.starts_with(SPECIAL)).to_dicts()
        self.special = Special(self.tables.special_people).under(
            [Row(**cells) for cells in sizes], self.name, self.codes, np.array(self.all_years) + 1
        )
        # Whether special populations come from other regions.
        self.has_internal_turnover = len(self.codes) > 1 and not self.settings.flows_are_net

    def _reference(self) -> Reference:
        rates = migration_rates(np.array(AGES))
        origins = shares(
            self.nation.immigration[0, 0].sum(axis=(0, 2)) + 1e-9 * self.nation.end[0, 0].sum(axis=(0, 2))
        )
        arriving = (rates * self.nation.end[0, 0].sum(axis=1))[:, None] * origins[:, None]
        base = base_array(self.tables.regional.base_population, self.years[0], self.regions)
        if self.regions:
            assumptions = regional_assumptions(self.tables.regional, self.name, self.years)
            assert isinstance(assumptions.internal_rate, Pairs)
            axes: Axes = {"year": self.years, "area": self.regions, **self.groups}
            accounts = read_accounts(self.tables.regions.filter(scenario=self.name), axes)
            years = as_years(base, accounts, assumptions.internal_rate, assumptions.internal_factor)
        else:
            years = as_years(base[None], Accounts(*(column[: len(self.years)] for column in self.nation)))
        held = Partition(np.zeros(len(self.codes), int)) if self.holds_totals else None
        return Reference(years, arriving / arriving.sum(), rates, held=held)

    @cached_property
    def _national_rates(self) -> StandardRates:
        regional = self.tables.regional
        life_tables, fertility = (
            frame.filter(scenario=self.name)
            for frame in (regional.life_tables, self.tables.national_fertility)
        )
        return national_rates(regional.settings, life_tables, fertility, self.all_years)

    def _standard(self, years: slice) -> StandardRates:
        life_tables, fertility, older_weight, _ = self._national_rates
        return StandardRates(
            LifeTable(*(each[years] for each in life_tables)), fertility[years], older_weight, {}
        )

    def cells(self, areas: Sequence[str], first_year: int = 0) -> Axes:
        return {"year": self.all_years[first_year:], "area": areas, **self.groups, **COHORT}

    def categories(self, quantity: str) -> list[str]:
        return labels(self.tables.derived_rates.filter(quantity=quantity), "category")

    def _quantity(self, name: str) -> Quantity:
        rates = self.tables.derived_rates.filter(quantity=name, is_observed=False)
        axes: Axes = {"year": self.dates, "category": self.categories(name), "area": self.codes, "sex": SEXES}
        quantity = Quantity(to_array(rates, "rates", axes))
        if name != HOUSEHOLDS or not self.special:
            return quantity
        people = self.special.over(self.codes, self.dates)
        return quantity._replace(unhoused=Unhoused(Partition(np.arange(len(self.codes))), people, 0 * people))

    @property
    def _ordinary(self) -> Reference:
        if self.name not in self.tables.references:
            self.tables.references[self.name] = self._reference()
        return self.tables.references[self.name]

    @cached_property
    def _apart(self) -> Array:
        return self.special.apart(self.codes, [*self.all_years, self.all_years[-1] + 1])

    def _with_special(self, units: Units) -> Units:
        if not self.special or not self._apart.any():
            return units
        years = [
            with_special(year, self._apart[at], self._apart[at + 1], self.has_internal_turnover)
            for at, year in enumerate(units.reference.years)
        ]
        return units.on(units.on(years, held=None).constrain([]).years)

    @cached_property
    def units(self) -> Units:
        wanted = {HOUSEHOLDS, *self.tables.rows["hypothesis"]} & set(
            self.tables.derived_rates["quantity"].unique()
        )
        standard = self._standard(slice(len(self.years)))._replace(
            quantities={name: self._quantity(name) for name in wanted}
        )
        return self._with_special(
            Units(self._ordinary, standard, self.inside, self.cells(self.codes), self.name)
        )

    def nation_from(self, year: int) -> Units:
        """From that position among its years on."""
        base = self.nation.end[year - 1] if year else self._ordinary.years[0].start.sum(axis=0)[None]
        years = as_years(base, Accounts(*(column[year:] for column in self.nation)))
        if self.special and not self.has_internal_turnover:
            apart = self._apart[year:].sum(axis=1, keepdims=True)
            years = [with_special(each, apart[at], apart[at + 1], False) for at, each in enumerate(years)]
        return Units(
            self._ordinary._replace(years=years, held=None),
            self._standard(slice(year, None)),
            {self.root: np.ones(1, bool)},
            self.cells([self.root], year),
            self.name,
        )

    def measure_reference(self, goal: Goal) -> Array:
        """The nation's own goals run on after the regions' horizon."""
        if len(goal.values) == len(self.years):
            return self.units.measure(goal)
        return self.nation_from(0).measure(goal._replace(inside=np.ones(1, bool)))

    def _between(self, years: Sequence[Outcome], origin: str, destination: str) -> Array:
        return np.stack([year.between(self.inside[origin], self.inside[destination]) for year in years])

    def of_area(self, years: Sequence[Outcome], area: str) -> Accounts:
        inside = self.inside[area]
        total = stack_years(
            [Accounts(*(column[inside].sum(axis=0) for column in year.accounts)) for year in years]
        )
        if area == self.root:
            return total._replace(internal_in=0 * total.opening, internal_out=0 * total.opening)
        inner = self._between(years, area, area) if inside.sum() > 1 else 0
        return total._replace(internal_in=total.internal_in - inner, internal_out=total.internal_out - inner)

    def finest_years(self, paths: Sequence[ParentPath], codes: Iterable[str]) -> Iterator[Finest]:
        """`SmallAreaTables.years`, with their special populations."""
        small = self.tables.small
        located = set(self.special.rows["member"])
        special = {
            code: self.special.over(small.finest[code], self.dates)
            for code in small.parents
            if not located.isdisjoint(small.finest[code])
        }
        return small.years(paths, codes, special, self.has_internal_turnover)

    def parent_paths(self, years: Sequence[Outcome]) -> list[ParentPath]:
        """The parents of small areas, and the regions that are in groups."""
        parents, paths = self.tables.small.parents, []
        between = {ends: self._between(years, *ends).sum(axis=2) for ends in permutations(parents, 2)}
        for code in self.tables.small.finest:
            total = Accounts(*(column.sum(axis=2) for column in self.of_area(years, code)))
            table = area_life_table(total.deaths, total.mean_population, self.units.standard.life_tables)
            leaving, coming = np.zeros((2, len(self.years), len(parents), *total.opening.shape[1:]))
            for at, other in enumerate(parents):
                leaving[:, at], coming[:, at] = between.get((code, other), 0), between.get((other, code), 0)
            end = np.maximum(total.end, 0)
            paths.append(ParentPath(self.name, code, self.years, total, end, table, leaving, coming))
        return paths
