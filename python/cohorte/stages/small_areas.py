"""Project the small areas a year at a time, by either method, and lay out their accounts as a table."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import polars as pl
import pyarrow as pa

from cohorte.base.axes import CENTRAL, FEMALE, MOTHER_AGES, SEXES, Array
from cohorte.base.frames import Axes, birthplaces_in, labels, to_array, to_frame
from cohorte.demography.arithmetic import for_cohorts
from cohorte.demography.fertility import pooled_rates
from cohorte.demography.life_table import LifeTable, area_life_table, pooled_table
from cohorte.editions.settings import Settings
from cohorte.engine.age_groups import SUMMARY, Groups, from_ige, shared_moves, summary
from cohorte.engine.cohort_shares import AreaYear, RelativeRates, share_out
from cohorte.engine.goals import StandardRates
from cohorte.engine.ige import AreaAccounts
from cohorte.engine.partition import Partition
from cohorte.engine.share_rates import ShareRates
from cohorte.register.members import Members
from cohorte.register.small_area_rates import fertility_indicators
from cohorte.stages.assumed_small_areas import small_areas_as_assumed
from cohorte.stages.ige import IgeTables, ige_years
from cohorte.stages.mortality import read_life_tables
from cohorte.stages.parents import ParentPath, read_parents
from cohorte.stages.projection import older_cohort_weight
from cohorte.stages.special_small_areas import set_apart

BY_COHORT = ("opening", "deaths", "immigration", "emigration", "population_end")
LIVES = {"life_expectancy_at_birth": 0, "life_expectancy_at_65": 65}
OF_BOTH_SEXES = ("tfr", "mean_age_at_childbearing", *LIVES)
ACCOUNTS: dict[str, Any] = {
    "scenario": pl.String,
    "year": pl.Int32,
    **dict.fromkeys(("area", "sex"), pl.String),
    **dict.fromkeys((*BY_COHORT, *(f"{name}_by_group" for name in SUMMARY)), pl.List(pl.Float64)),
    **dict.fromkeys((*LIVES, *(f"all_{name}" for name in OF_BOTH_SEXES)), pl.Float64),
    "has_fallback": pl.Boolean,
}
BATCH_AREAS = 1024


class Finest(NamedTuple):
    """One year of the areas that hold no other."""

    accounts: AreaYear
    groups: Groups
    has_fallback: np.ndarray

    def of(self, areas: np.ndarray) -> "Finest":
        """Those that a mask selects."""
        return self if areas.all() else self._mapped(lambda column: column[areas])

    def merged(self, sets: Partition) -> "Finest":
        """Each set as one area. Its ageing and its fallback are only right for a set of one."""
        return self._mapped(sets.summed)

    def _mapped(self, change: Callable[[Array], Array]) -> "Finest":
        accounts, groups = AreaYear(*map(change, self.accounts)), Groups(*map(change, self.groups))
        return Finest(accounts, groups, change(self.has_fallback))


def _with_special(year: Finest, special: AreaYear) -> Finest:
    return year._replace(accounts=AreaYear(*map(np.add, year.accounts, special)))


@dataclass
class SmallAreaTables:
    """Models and sources, by their names."""

    settings: pl.DataFrame
    small_areas: pl.DataFrame
    small_area_stocks: pl.DataFrame
    small_area_shares: pl.DataFrame
    ige: IgeTables
    assumptions: pl.DataFrame
    assumed_schedules: pl.DataFrame

    @classmethod
    def read(cls, table: Callable[[str], pl.DataFrame]) -> "SmallAreaTables":
        settings, areas, stocks, shares = map(
            table, ("settings", "small_areas", "small_area_stocks", "small_area_shares")
        )
        return cls(
            settings,
            areas,
            stocks,
            shares,
            IgeTables(*map(table, IgeTables._fields)),
            table("assumptions"),
            table("assumed_schedules"),
        )

    @cached_property
    def finest(self) -> dict[str, list[str]]:
        """By large area, in the order of the codes. One that is a group's member stands for itself."""
        rows = self.small_areas.group_by("projected_parent").agg(pl.col("member").unique().sort())
        return dict(rows.sort("projected_parent").rows())

    @cached_property
    def parents(self) -> list[str]:
        """The large areas that have small areas."""
        return [code for code, inside in self.finest.items() if inside != [code]]

    @cached_property
    def finest_codes(self) -> np.ndarray:
        return np.array([code for inside in self.finest.values() for code in inside])

    def members_of(self, areas: Sequence[str] | None) -> pl.DataFrame:
        """Their rows of `small_areas`. None is every small area and group."""
        return self.small_areas if areas is None else self.small_areas.filter(pl.col("area").is_in(areas))

    def are_in(self, areas: Sequence[str] | None) -> np.ndarray:
        """For each of the `finest_codes`."""
        return np.isin(self.finest_codes, self.members_of(areas)["member"].to_list())

    def _base(self, parent: ParentPath) -> Array:
        if parent.code in self.parents:
            axes: Axes = {"area": self.finest[parent.code], "sex": SEXES}
            return to_array(self.small_area_stocks.filter(year=parent.years[0]), "people", axes)
        start = np.roll(parent.accounts.opening[0], -1, axis=-1)
        # The accounts do not say which of the open cohort are 99. About a third are.
        start[:, -2:] = start[:, -2:-1] * [1 / 3, 2 / 3]
        return start[None]

    def _share_rates(self, code: str) -> tuple[ShareRates, RelativeRates]:
        if code not in self.parents:
            return ShareRates(*np.ones((2, 1, 1, 1)), *np.ones((2, 1))), RelativeRates(*np.ones((4, 1, 1, 1)))
        rows = self.small_area_shares.filter(pl.col("area").is_in(self.finest[code]))
        axes: Axes = {"area": self.finest[code], "sex": SEXES}
        staying, arriving, *levels = (to_array(rows, name, axes) for name in ShareRates._fields)
        relative = (for_cohorts(to_array(rows, name, axes)) for name in RelativeRates._fields)
        return ShareRates(staying, arriving, *(level[:, 0] for level in levels)), RelativeRates(*relative)

    def _by_shares(self, parent: ParentPath, start: Array) -> Iterator[Finest]:
        rates, relative = self._share_rates(parent.code)
        for at in range(len(parent.years)):
            year = share_out(start, rates, relative, parent.year(at, start.sum(axis=0)), at + 1)
            yield Finest(year, shared_moves(year, parent.moves(at)), np.zeros(len(start), bool))
            start = year.end

    def _by_ige(self, parent: ParentPath, start: Array, years: Iterator[AreaAccounts]) -> Iterator[Finest]:
        for at, accounts in enumerate(years):
            year, groups = from_ige(accounts, start, parent.year(at, start.sum(axis=0)))
            yield Finest(year, groups, accounts.has_fallback)
            start = year.end

    def _as_assumed(self, parent: ParentPath, years: Iterator[Finest]) -> Iterator[Finest]:
        areas = self.small_areas.filter(~pl.col("is_group"), projected_parent=parent.code)
        rows = self.assumptions.filter(
            pl.col("area").is_in(areas["area"].to_list()),
            pl.col("scenario").is_in([CENTRAL, parent.scenario]),
        )
        if rows.is_empty():
            return years
        forecast = list(years)
        met = small_areas_as_assumed(
            [year.accounts for year in forecast], parent, areas, rows, self.assumed_schedules, self.settings
        )
        return (year._replace(accounts=own) for year, own in zip(forecast, met, strict=True))

    def _by_method(
        self, by_code: Mapping[str, ParentPath], bases: Mapping[str, Array]
    ) -> dict[str, Iterator[Finest]]:
        found = {code: self._by_shares(by_code[code], start) for code, start in bases.items()}
        if Settings.from_frame(self.settings).text("small_area_method") == "ige":
            parent_of = self.small_areas.filter(pl.col("area") == pl.col("member"))
            wanted = [by_code[code] for code in found if code in self.parents]
            all_parents = [by_code[code] for code in self.parents]
            own = ige_years(
                self.ige, parent_of.select("area", parent="projected_parent"), all_parents, wanted
            )
            found |= {
                path.code: self._by_ige(path, bases[path.code], years)
                for path, years in zip(wanted, own, strict=True)
            }
        return found

    def years(
        self,
        paths: Sequence[ParentPath],
        codes: Iterable[str],
        special: Mapping[str, Array] | None = None,
        is_internal: bool = True,
    ) -> Iterator[Finest]:
        """Of the finest areas in the large areas of these `codes`, side by side.

        `special` has some parents' special populations. It and `is_internal` are as `set_apart` takes them.
        """
        by_code = {path.code: path for path in paths}
        bases, others, apart = {code: self._base(by_code[code]) for code in codes}, dict(by_code), {}
        for code, people in (special or {}).items():
            if code in bases:
                others[code], apart[code] = set_apart(by_code[code], people, is_internal)
                bases[code] = np.maximum(bases[code] - people[0], 0)
        found = self._by_method(others, bases)
        found |= {code: map(_with_special, found[code], own) for code, own in apart.items()}
        found = {code: self._as_assumed(by_code[code], years) for code, years in found.items()}
        for parts in zip(*found.values(), strict=True):
            accounts, groups, fallbacks = zip(*parts, strict=True)
            yield (
                parts[0]
                if len(parts) == 1
                else Finest(
                    AreaYear(*map(np.concatenate, zip(*accounts, strict=True))),
                    Groups(*map(np.concatenate, zip(*groups, strict=True))),
                    np.concatenate(fallbacks),
                )
            )


def _vital_rates(year: AreaYear, standard: StandardRates, at: int) -> dict[str, Array]:
    """By the functions that goals are measured with. They are NaN for an area with no people."""
    mean = (year.opening + year.end) / 2
    nation = LifeTable(*(each[at] for each in standard.life_tables))
    by_sex = area_life_table(year.deaths, mean, nation)
    both = pooled_table(LifeTable(*(np.moveaxis(each, 1, 0) for each in by_sex)), np.moveaxis(mean, 1, 0))
    fertility = pooled_rates(
        year.children[:, FEMALE, None],
        mean[:, FEMALE, None],
        standard.fertility[at, :1],
        standard.older_weight,
    )
    rates = {f"all_{name}": own[:, None] for name, own in fertility_indicators(fertility).items()}
    for prefix, table in (("", by_sex), ("all_", LifeTable(*(each[:, None] for each in both)))):
        person_years, survivors = table.person_years(), table.survivors()
        rates |= {
            prefix + name: person_years[..., age:].sum(axis=-1) / survivors[..., age]
            for name, age in LIVES.items()
        }
    return {name: np.where(mean.sum(axis=(1, 2))[:, None] > 0, own, np.nan) for name, own in rates.items()}


def account_frames(
    tables: SmallAreaTables,
    years: Iterable[Finest],
    first: ParentPath,
    standard: StandardRates,
    only: Sequence[str] | None = None,
) -> Iterator[pl.DataFrame]:
    """The rows of every small area and group, or `only` those, in parts. `years` are their finest areas'."""
    members = Members(tables.members_of(only), tables.finest_codes[tables.are_in(only)].tolist())
    for at, (accounts, groups, has_fallback) in enumerate(years):
        by_group = summary(accounts, groups)
        for part in members.parts(BATCH_AREAS):
            own = AreaYear(*map(part.summed, accounts))
            counts = dict(
                zip(
                    BY_COHORT,
                    (own.opening, own.deaths, own.immigration, own.emigration, own.end),
                    strict=True,
                )
            )
            counts |= {f"{name}_by_group": part.summed(values) for name, values in by_group.items()}
            columns = {name: np.maximum(values, 0).round(6) for name, values in counts.items()}
            columns |= _vital_rates(own, standard, at) | {
                "has_fallback": part.summed(has_fallback)[:, None] > 0
            }
            rows = to_frame({"area": part.areas, "sex": SEXES}, **columns)
            yield rows.with_columns(
                scenario=pl.lit(first.scenario), year=pl.lit(first.years[at], pl.Int32)
            ).select(*ACCOUNTS)


def national_rates(
    settings: pl.DataFrame, life_tables: pl.DataFrame, fertility: pl.DataFrame, years: Sequence[int]
) -> StandardRates:
    """From one scenario's `national_life_tables` and `national_fertility`."""
    mothers: Axes = {
        "year": years,
        "birthplace": birthplaces_in(fertility["birthplace"].unique()),
        "age": MOTHER_AGES,
    }
    return StandardRates(
        read_life_tables(life_tables, {"year": years, "sex": SEXES}),
        to_array(fertility, "fertility_rate", mothers),
        older_cohort_weight(settings),
        {},
    )


def small_area_accounts(
    tables: SmallAreaTables,
    accounts: pl.DataFrame,
    moves: pl.DataFrame,
    life_tables: pl.DataFrame,
    fertility: pl.DataFrame,
    only: Sequence[str] | None = None,
) -> Iterator[pl.DataFrame]:
    """Every scenario of `parent_accounts`, with `parent_moves` and the nation's rates."""
    is_wanted = tables.are_in(only)
    for scenario in labels(accounts, "scenario"):
        own, own_moves, *rates = (
            frame.filter(scenario=scenario) for frame in (accounts, moves, life_tables, fertility)
        )
        paths = list(read_parents(scenario, own, own_moves, tables.parents))
        standard = national_rates(tables.settings, rates[0], rates[1], paths[0].years)
        years = (year.of(is_wanted) for year in tables.years(paths, tables.finest))
        yield from account_frames(tables, years, paths[0], standard, only)


def streamed(frames: Iterable[pl.DataFrame]) -> pa.RecordBatchReader:
    """Thousands of areas' accounts do not fit in memory, so the database takes them as they are made."""
    schema = pl.DataFrame(schema=ACCOUNTS).to_arrow().schema
    return pa.RecordBatchReader.from_batches(
        schema, (part for frame in frames for part in frame.to_arrow().to_batches())
    )
