"""The scenarios in which areas have hypotheses of their own: the nation, the regions and the small areas."""

import threading
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Protocol

import numpy as np
import polars as pl

from cohorte.base.axes import CENTRAL, SPECIAL
from cohorte.base.errors import InputError
from cohorte.base.frames import Axes, labels
from cohorte.editions.hypotheses import Row
from cohorte.editions.settings import Settings
from cohorte.engine import Accounts
from cohorte.engine.moves import rates_by_origin
from cohorte.engine.reference import accounts_of
from cohorte.stages.area_goals import AreaGoals, Met
from cohorte.stages.area_layout import AreaTables, Layout
from cohorte.stages.area_paths import SCHEMA, AreaPaths
from cohorte.stages.national_models import regional_tables
from cohorte.stages.plan_tables import HOUSEHOLD_FACTORS, MOVES, planned_households, planned_moves
from cohorte.stages.projection import COHORT, accounts_frame
from cohorte.stages.small_area_changes import with_changes
from cohorte.stages.small_areas import ACCOUNTS, SmallAreaTables, account_frames

_KEYS = {"scenario": pl.String, "year": pl.Int32, "area": pl.String, "sex": pl.String}
EMPTY = {
    "area_paths": pl.DataFrame(schema=SCHEMA),
    "constrained_accounts": pl.DataFrame(
        schema={
            **_KEYS,
            "birthplace": pl.String,
            "cohort_age": pl.Int32,
            **dict.fromkeys((*Accounts._fields, "population_end", "leavers", "pull"), pl.Float64),
        }
    ),
    "constrained_small_areas": pl.DataFrame(schema=ACCOUNTS),
    "planned_moves": pl.DataFrame(schema=MOVES),
    "planned_households": pl.DataFrame(schema=HOUSEHOLD_FACTORS),
}
_SOLVING = threading.Lock()
_LAST: list[tuple[dict[str, pl.DataFrame], list["AreaProjection"]]] = []


class Relation(Protocol):
    def pl(self) -> pl.DataFrame: ...


def _nation(layout: Layout, met: Met) -> Accounts:
    """After the regions' horizon it goes on at its own rates and levels, from the people that they left."""
    if layout.holds_totals and layout.regions and not layout.special:
        return layout.nation
    so_far = Accounts(*(column[:, None] for column in layout.of_area(met.regions, layout.root)))
    if (done := len(layout.years)) == len(layout.all_years):
        return so_far
    goals = [
        goal.after(done)._replace(inside=np.ones(1, bool))
        for key, goal in met.goals.items()
        if key.birthplace
    ]
    later = accounts_of(layout.nation_from(done).constrain(goals, so_far.end[-1]).years)
    return Accounts(*map(np.concatenate, zip(so_far, later, strict=True)))


class AreaProjection:
    """One scenario, solved. Its methods lay out the tables of their names.

    `central_paths` are that scenario's `area_paths`, which the others inherit. Unless it `is_regional`, the
    tables have the nation alone.
    """

    def __init__(
        self, name: str, tables: AreaTables, central_paths: pl.DataFrame, is_regional: bool = True
    ) -> None:
        self.is_regional = is_regional
        settings, years = Settings.from_frame(tables.regional.settings), labels(tables.nation, "year")
        if len(tables.regional.brass_trends) or len(tables.small.small_areas):
            years = years[: settings.integer("regional_horizon_years")]
        self.layout = layout = Layout(name, tables, years)
        is_goal = ~pl.col("hypothesis").str.starts_with(SPECIAL)
        self.paths = AreaPaths(
            name,
            [Row(**cells) for cells in tables.rows.filter(is_goal).to_dicts()],
            central_paths.filter(is_goal),
            np.array(layout.years),
            np.array(layout.all_years),
            layout.groups["birthplace"],
            is_closed=not layout.nation.immigration.any(),
            flows_are_net=settings.flows_are_net,
            large_areas=layout.inside.keys(),
            stocks=tables.dwelling_stocks,
        )
        if layout.holds_totals and layout.root in self.paths.areas:
            raise InputError(
                "The nation has a population or dwellings of its own, so its totals cannot be held. Unset "
                "area_changes."
            )
        goals = AreaGoals(layout, self.paths)
        self.pieces, self.met = goals.pieces, goals.meet(tables.regional.paths.filter(scenario=name))

    def area_paths(self) -> pl.DataFrame:
        return pl.concat([self.paths.frame(self.met.goals), *self.layout.special.paths], how="diagonal")

    def constrained_accounts(self, only: Collection[str] | None = None) -> pl.DataFrame:
        """Of the nation and every other large area, or `only` those."""
        layout, met = self.layout, self.met
        wanted = set(layout.inside if only is None else only) if self.is_regional else set()
        cell: Axes = {**layout.groups, **COHORT}
        frames = [
            accounts_frame(_nation(layout, met), {"year": layout.all_years, "area": [layout.root], **cell})
        ]
        if regions := [at for at, code in enumerate(layout.regions) if code in wanted]:
            axes: Axes = {"year": layout.years, "area": [layout.regions[at] for at in regions], **cell}
            accounts = Accounts(*(column[:, regions] for column in accounts_of(met.regions)))
            push, pull = (
                np.array([getattr(year, name) for year in met.regions])[..., None, None, None]
                for name in ("push", "pull")
            )
            movers = np.stack([year.ordinary.accounts.mean_population for year in met.regions])
            leavers = push * rates_by_origin(met.regions[0].pairs) * movers
            frames.append(accounts_frame(accounts, axes, leavers=leavers[:, regions], pull=pull[:, regions]))
        for area in sorted(wanted - {layout.root, *layout.regions}):
            if layout.inside[area].any():
                accounts = layout.of_area(met.regions, area)
                frames.append(
                    accounts_frame(accounts, {"year": layout.years, **cell}).with_columns(area=pl.lit(area))
                )
        rows = pl.concat([EMPTY["constrained_accounts"], *frames], how="diagonal")
        return rows.with_columns(scenario=pl.lit(layout.name))

    def planned_moves(self) -> pl.DataFrame:
        return planned_moves(self.layout, self.met) if self.is_regional else EMPTY["planned_moves"]

    def planned_households(self) -> pl.DataFrame:
        return planned_households(self.pieces, self.met)

    def small_area_frames(self, only: Sequence[str] | None = None) -> Iterator[pl.DataFrame]:
        small, standard = self.layout.tables.small, self.layout.units.standard
        if small.finest and self.is_regional and only != []:
            yield from account_frames(small, *with_changes(self.pieces, self.met, only), standard, only)

    def constrained_small_areas(self, only: Sequence[str] | None = None) -> pl.DataFrame:
        return pl.concat([EMPTY["constrained_small_areas"], *self.small_area_frames(only)])


def area_tables(table: Callable[[str], pl.DataFrame]) -> AreaTables:
    """`table` gives a model or a source by its name."""
    return AreaTables(
        rows=table("area_hypotheses"),
        members=table("area_members"),
        regional=regional_tables(table),
        national_fertility=table("national_fertility"),
        nation=table("national_accounts"),
        regions=table("regional_accounts"),
        small=SmallAreaTables.read(table),
        small_area_origins=table("small_area_origins"),
        derived_rates=table("derived_rates"),
        relative_rates=table("relative_rates"),
        dwelling_types=table("dwelling_types"),
        dwelling_stocks=table("dwelling_stocks"),
        special_people=table("special_people"),
        references={},
    )


def _solved(frames: dict[str, pl.DataFrame], scenarios: dict[str, bool]) -> list[AreaProjection]:
    """Several models need one solution, so the last is kept for as long as the tables stay the same."""
    with _SOLVING:
        if not _LAST or not all(frame.equals(_LAST[0][0][name]) for name, frame in frames.items()):
            tables, central, solved = area_tables(frames.__getitem__), EMPTY["area_paths"], []
            for name in sorted(scenarios, key=lambda name: (name != CENTRAL, name)):
                solved.append(AreaProjection(name, tables, central, scenarios[name]))
                central = solved[-1].area_paths() if name == CENTRAL else central
            _LAST[:] = [(frames, solved)]
        return _LAST[0][1]


def _projections(relations: Mapping[str, Relation]) -> list[AreaProjection]:
    """One for every scenario in which areas have hypotheses."""
    scenarios = dict(
        relations["scenario_starts"].pl().filter("has_area_rows").select("scenario", "is_regional").rows()
    )
    return (
        _solved({table: relation.pl() for table, relation in relations.items()}, scenarios)
        if scenarios
        else []
    )


def constrained_table(name: str, **relations: Relation) -> pl.DataFrame:
    """One of the tables of AreaProjection."""
    return pl.concat(
        [EMPTY[name], *(getattr(each, name)() for each in _projections(relations))], how="diagonal"
    )


def constrained_small_areas(**relations: Relation) -> Iterator[pl.DataFrame]:
    return (frame for each in _projections(relations) for frame in each.small_area_frames())
