"""The scenarios in which areas have hypotheses of their own: the nation, the regions and the small areas."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from cohorte.base.axes import CENTRAL
from cohorte.base.errors import InputError
from cohorte.base.frames import Axes, labels, to_frame
from cohorte.editions.hypotheses import Row
from cohorte.editions.settings import Settings
from cohorte.engine import Accounts
from cohorte.engine.constraining import Constrained
from cohorte.stages.area_goals import AreaGoals, Met
from cohorte.stages.area_layout import AreaTables, Layout
from cohorte.stages.area_paths import SCHEMA, AreaPaths
from cohorte.stages.projection import COHORT, RegionalTables, accounts_frame
from cohorte.stages.small_areas import ACCOUNTS, SmallAreaTables


class AreaProjection(NamedTuple):
    accounts: pl.DataFrame
    moves: pl.DataFrame
    small_areas: pl.DataFrame
    paths: pl.DataFrame


def _nation(layout: Layout, met: Met) -> Accounts:
    """After the regions' horizon it goes on at its own rates and levels, from the people that they left."""
    if layout.holds_totals and layout.regions:
        return layout.nation
    so_far = Accounts(
        *(column[:, None] for column in layout.of_area(met.accounts, met.constrained, layout.root))
    )
    if (done := len(layout.years)) == len(layout.all_years):
        return so_far
    goals = [
        goal.after(done)._replace(inside=np.ones(1, bool))
        for key, goal in met.goals.items()
        if key.birthplace
    ]
    later = layout.nation_from(done, so_far.end[-1]).constrain(goals).accounts
    return Accounts(*map(np.concatenate, zip(so_far, later, strict=True)))


def _moves(layout: Layout, constrained: Constrained) -> pl.DataFrame:
    if (pairs := layout.units.reference.pairs) is None or not len(pairs.origin):
        return pl.DataFrame()
    years = zip(constrained.pair_factors, constrained.mean_population, strict=True)
    moves = np.stack(
        [np.einsum("p,psbc,psbc->psb", factor, pairs.rate, mean[pairs.origin]) for factor, mean in years]
    )
    frame = to_frame({"year": layout.years, "pair": range(len(pairs.origin)), **layout.groups}, moves=moves)
    ends = {
        end: pl.Series(layout.regions).gather(getattr(pairs, end)).gather(frame["pair"])
        for end in ("origin", "destination")
    }
    return frame.with_columns(scenario=pl.lit(layout.name), **ends).drop("pair")


def _project(layout: Layout, central: pl.DataFrame, in_full: bool) -> AreaProjection:
    given = layout.given
    paths = AreaPaths(
        layout.name,
        [Row(**cells) for cells in given.rows.to_dicts()],
        central,
        np.array(layout.years),
        np.array(layout.all_years),
        layout.groups["birthplace"],
        is_closed=not layout.nation.immigration.any(),
        flows_are_net=Settings.from_frame(given.regional.settings).text("international_migration")
        == "residual",
    )
    if layout.holds_totals and layout.root in paths.areas:
        raise InputError(
            "The nation has a population or dwellings of its own, so its totals cannot be held. Unset "
            "area_changes."
        )
    met = AreaGoals(layout, paths).meet(given.regional.paths.filter(scenario=layout.name))
    cell: Axes = {**layout.groups, **COHORT}
    frames = [accounts_frame(_nation(layout, met), {"year": layout.all_years, "area": [layout.root], **cell})]
    if areas := [
        area
        for area, inside in layout.inside.items()
        if area != layout.root and inside.any() and (in_full or area in layout.regions)
    ]:
        columns = zip(*(layout.of_area(met.accounts, met.constrained, area) for area in areas), strict=True)
        accounts = Accounts(*(np.stack(each, axis=1) for each in columns))
        frames.append(accounts_frame(accounts, {"year": layout.years, "area": areas, **cell}))
    needs_small_areas = in_full and layout.parent_of and met.small.is_empty()
    return AreaProjection(
        pl.concat(frames).with_columns(scenario=pl.lit(layout.name)),
        _moves(layout, met.constrained) if in_full else pl.DataFrame(),
        layout.small_areas(met.constrained) if needs_small_areas else met.small,
        paths.frame(met.goals),
    )


def project_areas(
    given: AreaTables,
    scenarios: Sequence[str],
    central_paths: pl.DataFrame | None = None,
    in_full: bool = True,
) -> AreaProjection:
    """`central_paths` are needed if that scenario has rows and is not the first of `scenarios`.

    Unless `in_full`, only the nation and the regions have accounts.
    """
    years = labels(given.nation, "year")
    if len(given.regional.brass_trends) or len(given.small.areas):
        years = years[: Settings.from_frame(given.regional.settings).integer("regional_horizon_years")]
    central, found = pl.DataFrame(schema=SCHEMA) if central_paths is None else central_paths, []
    for name in scenarios:
        found.append(_project(Layout(name, given, years), central, in_full))
        central = found[-1].paths if name == CENTRAL else central
    return AreaProjection(*map(pl.concat, zip(*found, strict=True)))


def area_tables(
    table: Callable[[str], pl.DataFrame],
    regional: RegionalTables,
    national_fertility: pl.DataFrame,
    nation: pl.DataFrame,
    regions: pl.DataFrame,
) -> AreaTables:
    """`table` gives a model by its name."""
    names = (
        "small_areas",
        "small_area_means",
        "small_area_moves",
        "small_area_fertility_trends",
        "small_area_brass_lines",
    )
    areas, means, moves, trends, lines = map(table, names)
    small = SmallAreaTables(areas, means, moves, trends, lines, pl.DataFrame(), pl.DataFrame())
    return AreaTables(
        table("area_hypotheses"),
        table("area_members"),
        regional,
        national_fertility,
        nation,
        regions,
        small,
        table("derived_rates"),
        {},
    )


def as_one_table(found: AreaProjection | None) -> pl.DataFrame:
    """A dbt model is one table, so each of the four is a `part` of it.

    It has every column even when empty.
    """
    counts = dict.fromkeys((*Accounts._fields, *ACCOUNTS, "moves"), pl.Float64)
    texts = dict.fromkeys(("part", "origin", "destination"), pl.String)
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
