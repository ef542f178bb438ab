"""One scenario's projection without the areas' rows, laid out so that it can be run again with them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from typing import NamedTuple

import numpy as np
import polars as pl

from cohorte.base.axes import AGES, SEXES, Array
from cohorte.base.frames import Axes, labels, to_array
from cohorte.demography.arithmetic import shares
from cohorte.demography.life_table import LifeTable, area_life_table
from cohorte.editions.settings import Settings
from cohorte.engine import Accounts
from cohorte.engine.cohort_shares import AreaYear
from cohorte.engine.constraining import Constrained, Reference, constrain
from cohorte.engine.goals import Goal, StandardRates, measure, moves_between
from cohorte.engine.moves import Pairs
from cohorte.register.standard_schedules import migration_rates
from cohorte.stages.parents import ParentPath
from cohorte.stages.projection import (
    COHORT,
    RegionalTables,
    base_array,
    groups_of,
    naming_cells,
    read_accounts,
    regional_assumptions,
)
from cohorte.stages.small_area_changes import by_birthplace
from cohorte.stages.small_areas import SmallAreaTables, national_rates

HOUSEHOLDS = "households"


class AreaTables(NamedTuple):
    """`nation` and `regions` are the accounts without the areas' rows."""

    rows: pl.DataFrame
    members: pl.DataFrame
    regional: RegionalTables
    national_fertility: pl.DataFrame
    nation: pl.DataFrame
    regions: pl.DataFrame
    small: SmallAreaTables
    derived_rates: pl.DataFrame
    references: dict[str, Reference]  # By scenario, once they have been laid out.


def total_of(accounts: Accounts, inside: np.ndarray) -> Accounts:
    return Accounts(*(column[:, inside].sum(axis=1) for column in accounts))


class Units(NamedTuple):
    """Areas that are projected together. `cells` and `scenario` name a cell that fails."""

    base: Array
    reference: Reference
    standard: StandardRates
    cells: Axes
    scenario: str

    def measure(
        self, goal: Goal, accounts: Accounts | None = None, pair_factors: Array | None = None
    ) -> Array:
        """In each year, by default of the reference."""
        accounts, pairs, levels = (
            accounts or self.reference.accounts,
            self.reference.pairs,
            self.reference.pair_factor,
        )
        if pair_factors is None:
            nothing = np.zeros((len(accounts.opening), 0))
            pair_factors = nothing if pairs is None or levels is None else levels[:, pairs.origin]
        years = (Accounts(*values) for values in zip(*accounts, strict=True))
        return np.array(
            [measure(goal, year, at, self.standard, pairs, pair_factors[at]) for at, year in enumerate(years)]
        )

    def constrain(self, goals: Sequence[Goal], holds_totals: bool = False) -> Constrained:
        with naming_cells(self.cells, f"scenario {self.scenario}, "):
            return constrain(self.base, self.reference, goals, self.standard, holds_totals)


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
        self.holds_totals = Settings.from_frame(regional.settings).text("area_changes") == "hold_totals"
        self.inside = {
            str(area): np.isin(self.codes, rows["member"].to_list())
            for (area,), rows in self.tables.members.partition_by("area", as_dict=True).items()
        }
        small = self.tables.small.small_areas.filter(~pl.col("is_group"))
        self.parent_of: dict[str, str] = dict(small.select("area", "projected_parent").rows())

    def _reference(self) -> Reference:
        rates = migration_rates(np.array(AGES))
        origins = shares(
            self.nation.immigration[0, 0].sum(axis=(0, 2)) + 1e-9 * self.nation.end[0, 0].sum(axis=(0, 2))
        )
        arriving = (rates * self.nation.end[0, 0].sum(axis=1))[:, None] * origins[:, None]
        if not self.regions:
            return Reference(
                Accounts(*(column[: len(self.years)] for column in self.nation)),
                arriving / arriving.sum(),
                rates,
            )
        assumptions = regional_assumptions(self.tables.regional, self.name, self.years)
        assert isinstance(assumptions.internal_rate, Pairs)
        accounts = read_accounts(
            self.tables.regions.filter(scenario=self.name),
            {"year": self.years, "area": self.regions, **self.groups},
        )
        return Reference(
            accounts,
            arriving / arriving.sum(),
            rates,
            assumptions.internal_rate,
            assumptions.internal_factor,
        )

    @cached_property
    def _national_rates(self) -> StandardRates:
        regional = self.tables.regional
        life_tables, fertility = (
            frame.filter(scenario=self.name)
            for frame in (regional.life_tables, self.tables.national_fertility)
        )
        return national_rates(regional.settings, life_tables, fertility, self.all_years)

    def _standard(self, years: slice, headship: Array | None = None) -> StandardRates:
        life_tables, fertility, older_weight, _ = self._national_rates
        return StandardRates(
            LifeTable(*(each[years] for each in life_tables)), fertility[years], older_weight, headship
        )

    def _cells(self, years: Sequence[int], areas: Sequence[str]) -> Axes:
        return {"year": years, "area": areas, **self.groups, **COHORT}

    @cached_property
    def units(self) -> Units:
        if self.name not in self.tables.references:
            self.tables.references[self.name] = self._reference()
        rates = self.tables.derived_rates.filter(quantity=HOUSEHOLDS, is_observed=False)
        axes: Axes = {
            "category": labels(rates, "category"),
            "year": [*self.years, self.years[-1] + 1],
            "area": self.codes,
            "sex": SEXES,
        }
        base = base_array(self.tables.regional.base_population, self.years[0], self.regions)
        return Units(
            base if self.regions else base[None],
            self.tables.references[self.name],
            self._standard(
                slice(len(self.years)), to_array(rates, "rates", axes).sum(axis=0) if len(rates) else None
            ),
            self._cells(self.years, self.codes),
            self.name,
        )

    def nation_from(self, year: int, base: Array) -> Units:
        """From that position among its years on."""
        accounts = Accounts(*(column[year:] for column in self.nation))
        return Units(
            base,
            self.units.reference._replace(accounts=accounts, pairs=None),
            self._standard(slice(year, None)),
            self._cells(self.all_years[year:], [self.root]),
            self.name,
        )

    def measure_reference(self, goal: Goal) -> Array:
        """The nation's own goals run on after the regions' horizon."""
        if len(goal.values) == len(self.years):
            return self.units.measure(goal)
        return self.nation_from(0, self.units.base).measure(goal._replace(inside=np.ones(1, bool)))

    def alone(self, area: str, years: AreaYear, parent: Accounts) -> Units:
        """A small area, from its `years`."""
        inside, (base, reference, standard, _, _) = self.inside[self.parent_of[area]], self.units
        start, own = by_birthplace(years, base[inside].sum(axis=0), parent)
        standard = standard._replace(fertility=standard.fertility[:, :1])
        if standard.headship is not None:
            people = np.concatenate([base[None], reference.accounts.end])[:, inside].sum(axis=3) + 1e-9
            headship = np.average(standard.headship[:, inside], axis=1, weights=people, keepdims=True)
            standard = standard._replace(headship=headship)
        reference = reference._replace(accounts=own, pairs=None, around=parent)
        return Units(start, reference, standard, self._cells(self.years, [area]), self.name)

    def _between(self, constrained: Constrained, origin: str, destination: str) -> Array:
        if (pairs := self.units.reference.pairs) is None:
            return np.zeros(constrained.accounts.opening[:, 0].shape)
        years = zip(constrained.pair_factors, constrained.mean_population, strict=True)
        return np.stack(
            [moves_between(pairs, *year, self.inside[origin], self.inside[destination]) for year in years]
        )

    def of_area(self, accounts: Accounts, constrained: Constrained, area: str) -> Accounts:
        total = total_of(accounts, self.inside[area])
        if area == self.root:
            return total._replace(internal_in=0 * total.opening, internal_out=0 * total.opening)
        inner = self._between(constrained, area, area) if self.inside[area].sum() > 1 else 0
        return total._replace(internal_in=total.internal_in - inner, internal_out=total.internal_out - inner)

    def parent_paths(self, constrained: Constrained, changed: Accounts) -> list[ParentPath]:
        """The parents of small areas, before those areas' own rows; and groups' regions, as `changed`."""
        parents, paths = self.tables.small.parents, []
        between = {ends: self._between(constrained, *ends).sum(axis=2) for ends in permutations(parents, 2)}
        for code in self.tables.small.finest:
            accounts = self.of_area(constrained.accounts if code in parents else changed, constrained, code)
            total = Accounts(*(column.sum(axis=2) for column in accounts))
            table = area_life_table(total.deaths, total.mean_population, self.units.standard.life_tables)
            leaving, coming = np.zeros((2, len(self.years), len(parents), *total.opening.shape[1:]))
            for at, other in enumerate(parents):
                leaving[:, at], coming[:, at] = between.get((code, other), 0), between.get((other, code), 0)
            end = np.maximum(total.end, 0)
            paths.append(ParentPath(self.name, code, self.years, total, end, table, leaving, coming))
        return paths
