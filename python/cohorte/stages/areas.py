"""The scenarios in which areas have hypotheses of their own: the nation, the regions and the small areas."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from cohorte.base.axes import AGES, SEXES, Array
from cohorte.base.errors import InputError
from cohorte.base.frames import Axes, labels, to_array, to_frame
from cohorte.demography.arithmetic import shares
from cohorte.editions.hypotheses import Row
from cohorte.editions.settings import Settings
from cohorte.engine import Accounts
from cohorte.engine.goals import Goal, Yardsticks, area_life_table, measure, moves_between
from cohorte.engine.moves import Pairs
from cohorte.engine.steering import Reference, Steered, steer
from cohorte.register.standard_schedules import migration_rates
from cohorte.stages.area_paths import SCHEMA, AreaPaths
from cohorte.stages.mortality import read_life_tables
from cohorte.stages.projection import (
    COHORT,
    RegionalTables,
    accounts_frame,
    base_array,
    groups_of,
    naming_cells,
    read_accounts,
    regional_assumptions,
)
from cohorte.stages.small_area_changes import added_by, single_ages, with_changes
from cohorte.stages.small_areas import ACCOUNTS, SmallAreaTables, small_area_accounts

HOUSEHOLDS = "households"


class AreaTables(NamedTuple):
    """`nation` and `regions` are the accounts without the areas' rows."""

    rows: pl.DataFrame
    members: pl.DataFrame
    regional: RegionalTables
    nation: pl.DataFrame
    regions: pl.DataFrame
    small: SmallAreaTables
    derived_rates: pl.DataFrame
    references: dict[str, Reference]  # By scenario, once they have been laid out.


class AreaProjection(NamedTuple):
    accounts: pl.DataFrame
    moves: pl.DataFrame
    small_areas: pl.DataFrame
    paths: pl.DataFrame


def _total(accounts: Accounts, inside: np.ndarray) -> Accounts:
    return Accounts(*(column[:, inside].sum(axis=1) for column in accounts))


@dataclass
class _Scenario:
    """Its units are the regions, or the nation if it has none."""

    name: str
    given: AreaTables
    paths: AreaPaths

    def __post_init__(self) -> None:
        regional = self.given.regional
        self.groups, self.years = groups_of(regional.base_population), self.paths.years.tolist()
        self.root = labels(regional.base_population.filter("is_nation"), "area")[0]
        self.regions = labels(regional.brass_trends, "area")
        self.units = self.regions or [self.root]
        nation = self.given.nation.filter(scenario=self.name)
        self.all_years = labels(nation, "year")
        self.nation = read_accounts(nation, {"year": self.all_years, "scenario": [self.name], **self.groups})
        self.holds_totals = Settings.from_frame(regional.settings).text("area_changes") == "hold_totals"
        self.inside = {
            str(area): np.isin(self.units, rows["member"].to_list())
            for (area,), rows in self.given.members.partition_by("area", as_dict=True).items()
        }

    @property
    def reference(self) -> Reference:
        if self.name not in self.given.references:
            self.given.references[self.name] = self._reference()
        return self.given.references[self.name]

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
        assumptions = regional_assumptions(self.given.regional, self.name, self.years)
        assert isinstance(assumptions.internal_rate, Pairs)
        accounts = read_accounts(
            self.given.regions.filter(scenario=self.name),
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
    def yardsticks(self) -> Yardsticks:
        tables = read_life_tables(
            self.given.regional.life_tables.filter(scenario=self.name), {"year": self.years, "sex": SEXES}
        )
        rates = self.given.derived_rates.filter(quantity=HOUSEHOLDS, is_observed=False)
        axes: Axes = {
            "category": labels(rates, "category"),
            "year": [*self.years, self.years[-1] + 1],
            "area": self.units,
            "sex": SEXES,
        }
        return Yardsticks(tables, to_array(rates, "rates", axes).sum(axis=0) if len(rates) else None)

    def _steered(
        self,
        base: Array,
        reference: Reference,
        units: dict[str, np.ndarray],
        yardsticks: Yardsticks,
        holds: bool,
    ) -> Steered:
        pairs, levels = reference.pairs, reference.pair_factor

        def reached(goal: Goal) -> Array:
            years = (Accounts(*values) for values in zip(*reference.accounts, strict=True))
            factors = (
                np.zeros((len(self.years), 0)) if pairs is None or levels is None else levels[:, pairs.origin]
            )
            return np.array(
                [
                    measure(goal, accounts, at, yardsticks, pairs, factors[at])
                    for at, accounts in enumerate(years)
                ]
            )

        cells: Axes = {
            "year": self.years,
            "area": self.units if pairs else list(units),
            **self.groups,
            **COHORT,
        }
        with naming_cells(cells, f"scenario {self.name}, "):
            return steer(
                base,
                reference,
                self.paths.goals(self.name, units, reached, not self.nation.immigration.any()),
                yardsticks,
                holds,
            )

    def _between(self, steered: Steered, origin: str, destination: str) -> Array:
        if (pairs := self.reference.pairs) is None:
            return np.zeros(steered.accounts.opening[:, 0].shape)
        years = zip(steered.pair_factors, steered.mean_population, strict=True)
        return np.stack(
            [moves_between(pairs, *year, self.inside[origin], self.inside[destination]) for year in years]
        )

    def _of_area(self, accounts: Accounts, steered: Steered, area: str) -> Accounts:
        total = _total(accounts, self.inside[area])
        if area == self.root:
            return total._replace(internal_in=0 * total.opening, internal_out=0 * total.opening)
        inner = self._between(steered, area, area) if self.inside[area].sum() > 1 else 0
        return total._replace(internal_in=total.internal_in - inner, internal_out=total.internal_out - inner)

    def _small_areas(self, steered: Steered) -> pl.DataFrame:
        """As their parents' projection gives them, before their own rows."""
        parents, frames, moves = labels(self.given.small.areas.drop_nulls("parent"), "parent"), [], []
        for parent in parents:
            total = Accounts(
                *(column.sum(axis=2) for column in self._of_area(steered.accounts, steered, parent))
            )
            table = area_life_table(total.deaths, total.mean_population, self.yardsticks.life_tables)
            yearly: Axes = {"scenario": [self.name], "area": [parent], "year": self.years, "sex": SEXES}
            frames.append(accounts_frame(total, {**yearly, **COHORT}, **table._asdict()))
            for other in set(parents) - {parent}:
                ends: Axes = {
                    "scenario": [self.name],
                    "origin": [parent],
                    "destination": [other],
                    "year": self.years,
                    "sex": SEXES,
                }
                moves.append(
                    to_frame(ends, moves=self._between(steered, parent, other).sum(axis=2)[None, None, None])
                )
        none = pl.DataFrame(schema=dict.fromkeys(("scenario", "origin", "destination"), pl.String))
        tables = self.given.small._replace(
            parent_accounts=pl.concat(frames), parent_moves=pl.concat(moves or [none])
        )
        return small_area_accounts(tables)

    def _with_small_areas(self, steered: Steered) -> tuple[Accounts, pl.DataFrame]:
        """A small area is projected alone, in single ages.

        What its rows add is then added to it and above it.
        """
        accounts, small = steered.accounts, self._small_areas(steered)
        parent_of = dict(
            self.given.small.areas.filter(pl.col("area") == pl.col("member")).select("area", "parent").rows()
        )
        for area in sorted(self.paths.areas(self.name) & parent_of.keys()):
            inside = self.inside[parent_of[area]]
            base = base_array(self.given.regional.base_population, self.years[0], self.regions).reshape(
                accounts.opening.shape[1:]
            )
            start, own = single_ages(
                small.filter(area=area), base[inside].sum(axis=0), _total(accounts, inside), self.years
            )
            headship = self.yardsticks.headship
            sticks = self.yardsticks._replace(
                headship=None if headship is None else headship[:, inside].mean(axis=1, keepdims=True)
            )
            alone = self.reference._replace(accounts=own, pairs=None, around=_total(accounts, inside))
            added = added_by(
                self._steered(start, alone, {area: np.ones(1, bool)}, sticks, False).accounts, own
            )
            is_flow = any(
                row.area == area and row.hypothesis in ("immigration", "emigration")
                for row in self.paths.rows
            )
            stated = self.paths.areas(self.name)
            siblings = [
                code for code in parent_of if parent_of[code] == parent_of[area] and code not in stated
            ]
            # An area above that has hypotheses of its own keeps them.
            is_held = self.holds_totals or any(
                (inside & self.inside[code]).any() for code in stated & self.inside.keys()
            )
            small = with_changes(small, area, added, self.years, siblings if is_held else None, is_flow)
            if not is_held:
                part = shares(base.sum(axis=(1, 2, 3)) * inside)[:, None, None, None]
                accounts = Accounts(
                    *(column + part * more for column, more in zip(accounts, added, strict=True))
                )
        return accounts, small

    def _nation(self, so_far: Accounts) -> Accounts:
        """After the regions' horizon it goes on at its own rates, from the people that they left."""
        so_far = Accounts(*(column[:, None] for column in so_far))
        later = Accounts(*(column[len(self.years) :] for column in self.nation))
        if self.holds_totals and self.regions:
            return self.nation
        if len(later.opening):
            later = steer(
                so_far.end[-1], self.reference._replace(accounts=later, pairs=None), [], self.yardsticks
            ).accounts
        return Accounts(*map(np.concatenate, zip(so_far, later, strict=True)))

    def project(self, in_full: bool) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
        units = {area: inside for area, inside in self.inside.items() if area in self.paths.areas(self.name)}
        if self.holds_totals and self.root in units:
            raise InputError(
                "The nation has a population or dwellings of its own, so its totals cannot be held. Unset "
                "area_changes."
            )
        base = base_array(self.given.regional.base_population, self.years[0], self.regions)
        steered = self._steered(
            base if self.regions else base[None], self.reference, units, self.yardsticks, self.holds_totals
        )
        small_areas = set(self.given.small.areas["area"])
        accounts, small = (
            self._with_small_areas(steered)
            if small_areas & self.paths.areas(self.name) or (small_areas and in_full)
            else (steered.accounts, pl.DataFrame())
        )
        cell: Axes = {**self.groups, **COHORT}
        nation = self._nation(self._of_area(accounts, steered, self.root))
        frames = [accounts_frame(nation, {"year": self.all_years, "area": [self.root], **cell})]
        if areas := [
            area
            for area, inside in self.inside.items()
            if area != self.root and inside.any() and (in_full or area in self.regions)
        ]:
            columns = zip(*(self._of_area(accounts, steered, area) for area in areas), strict=True)
            frames.append(
                accounts_frame(
                    Accounts(*(np.stack(each, axis=1) for each in columns)),
                    {"year": self.years, "area": areas, **cell},
                )
            )
        return (
            pl.concat(frames).with_columns(scenario=pl.lit(self.name)),
            self._moves(steered) if in_full else pl.DataFrame(),
            small,
        )

    def _moves(self, steered: Steered) -> pl.DataFrame:
        if (pairs := self.reference.pairs) is None or not len(pairs.origin):
            return pl.DataFrame()
        years = zip(steered.pair_factors, steered.mean_population, strict=True)
        moves = np.stack(
            [np.einsum("p,psbc,psbc->psb", factor, pairs.rate, mean[pairs.origin]) for factor, mean in years]
        )
        frame = to_frame({"year": self.years, "pair": range(len(pairs.origin)), **self.groups}, moves=moves)
        ends = {
            end: pl.Series(self.regions).gather(getattr(pairs, end)).gather(frame["pair"])
            for end in ("origin", "destination")
        }
        return frame.with_columns(scenario=pl.lit(self.name), **ends).drop("pair")


def project_areas(
    given: AreaTables,
    scenarios: Sequence[str],
    known_paths: Sequence[pl.DataFrame] = (),
    in_full: bool = True,
) -> AreaProjection:
    """`known_paths` are the central scenario's, if it is not among `scenarios`.

    Unless `in_full`, only the nation and the regions have accounts.
    """
    years = labels(given.nation, "year")
    if len(given.regional.brass_trends) or len(given.small.areas):
        years = years[: Settings.from_frame(given.regional.settings).integer("regional_horizon_years")]
    paths = AreaPaths([Row(**cells) for cells in given.rows.to_dicts()], np.array(years))
    paths.found += known_paths
    parts = zip(*(_Scenario(name, given, paths).project(in_full) for name in scenarios), strict=True)
    accounts, moves, small = (pl.concat(frames) for frames in parts)
    return AreaProjection(accounts, moves, small, paths.frame().filter(pl.col("scenario").is_in(scenarios)))


def area_tables(
    table: Callable[[str], pl.DataFrame],
    regional: RegionalTables,
    nation: pl.DataFrame,
    regions: pl.DataFrame,
) -> AreaTables:
    """`table` gives a model by its name."""
    names = (
        "stg_small_areas",
        "small_area_means",
        "stg_small_area_moves",
        "small_area_fertility_trends",
        "small_area_brass_lines",
    )
    areas, means, moves, trends, lines = map(table, names)
    small = SmallAreaTables(areas, means, moves, trends, lines, pl.DataFrame(), pl.DataFrame())
    return AreaTables(
        table("stg_area_hypotheses"),
        table("area_members"),
        regional,
        nation,
        regions,
        small,
        table("stg_derived_rates"),
        {},
    )


def as_one_table(found: AreaProjection | None) -> pl.DataFrame:
    """A dbt model is one table, so each of the four is a `part` of it.

    It has every column even when empty.
    """
    counts = dict.fromkeys((*Accounts._fields, *ACCOUNTS, "moves"), pl.Float64)
    texts = dict.fromkeys(("part", "birthplace", "origin", "destination"), pl.String)
    empty = pl.DataFrame(
        schema={
            **SCHEMA,
            **texts,
            **counts,
            "cohort_age": pl.Int32,
            "age": pl.Int32,
            "has_fallback": pl.Boolean,
        }
    )
    parts = [
        frame.with_columns(part=pl.lit(name))
        for name, frame in (found._asdict() if found else {}).items()
        if len(frame)
    ]
    return pl.concat([empty, *parts], how="diagonal_relaxed")
