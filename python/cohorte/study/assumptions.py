"""A study's tables of assumptions, checked and laid out as sources."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from cohorte.base.axes import ALL, CENTRAL, FLOWS, Array
from cohorte.base.notes import Note, WarningRow
from cohorte.editions.hypotheses import Row
from cohorte.editions.settings import Settings
from cohorte.engine.assumed_years import MIGRATION, NET, POPULATION
from cohorte.reading.area_tree import AreaTree
from cohorte.reading.assumed_names import COUNT, MEASURE_OF
from cohorte.register.estimated_events import LEVEL, standard_rates
from cohorte.register.register import Register
from cohorte.study.assumed_cells import Cells
from cohorte.study.assumed_checks import check_areas, check_levels, check_rivals
from cohorte.study.assumed_notes import (
    assumption_notes,
    base_doubts,
    central_doubts,
    closed_ages,
    external_only,
    guessed_rates,
    making_room,
    reading_doubts,
)
from cohorte.study.assumed_series import assumed_series
from cohorte.study.assumed_stocks import births_from_children, with_parents

WINDOWS = {
    "fertility": "fertility_base_years",
    "mortality": "life_expectancy_years",
    **{flow: f"{flow}_years" for flow in FLOWS},
    NET: "immigration_years",
}
COMPONENTS = pl.Schema(
    {
        "scenario": pl.String,
        "component": pl.String,
        "replaces_forecast": pl.Boolean,
        "has_forecast": pl.Boolean,
    }
)


class Assumptions(NamedTuple):
    sources: dict[str, pl.DataFrame]
    notes: list[Note]
    warnings: list[WarningRow]


def _people(areas: Sequence[str], register: Register, small_stocks: pl.DataFrame) -> dict[str, Array]:
    """At the base, by sex and age."""
    base = register.cube("population", register.base_year).sum(axis=2)
    small = small_stocks.filter(pl.col("area").is_in(areas), year=register.base_year).sort("sex")
    return {area: np.array(people) for area, people in small.group_by("area").agg("people").rows()} | {
        area: base[register.areas.leaves_in[area]].sum(axis=0)
        for area in areas
        if area in register.areas.by_code
    }


def complete_assumptions(
    cells: Cells,
    tree: AreaTree,
    register: Register,
    settings: Settings,
    rows: Sequence[Row],
    windows: Mapping[str, Sequence[int]],
    small_stocks: pl.DataFrame,
) -> Assumptions:
    """`rows` are the hypotheses of the nation and of the areas."""
    check_areas(cells, tree, settings)
    check_rivals(cells, rows, tree, settings)
    series, warnings = assumed_series(cells, register.birthplaces != (ALL,))
    people = _people(series["area"].unique().to_list(), register, small_stocks)
    check_levels(cells, series, people, settings)
    years = range(register.base_year, register.base_year + settings.integer("horizon_years"))
    notes, is_stock = list(assumption_notes(series, years)), pl.col("component") == POPULATION
    names = {code: area.name for code, area in tree.whole.by_code.items()}
    warnings += [
        *reading_doubts(series, years),
        *base_doubts(series.filter(is_stock, year=years.start), people, names),
    ]
    # A population's own base stays, so that the first year makes up any difference.
    first = pl.when(pl.col("unit") == COUNT).then(years.start).otherwise(years.start + 1)
    series = with_parents(series.filter(~is_stock | (pl.col("year") >= first)), tree)
    root, vital = tree.large.root, [name for name in ("fertility", "mortality") if not windows[WINDOWS[name]]]
    standards = standard_rates(
        register,
        [MEASURE_OF[name] for name in vital],
        settings.by_group(LEVEL) if "mortality" in vital else {},
    )
    lacking = [name for name in vital if not cells.cover(name, tree.whole)]
    births = (
        births_from_children(series.filter(pl.col("year") > years.start), root, standards)
        if "fertility" in lacking
        else series.clear()
    )
    warnings += [*making_room(series, tree), *guessed_rates(lacking, bool(len(births)), root)]
    warnings += central_doubts(series, rows, root)
    if register.detail["internal_migration"]:
        warnings += external_only(series, tree)
    if not any(windows.get(WINDOWS[name]) or name in series["component"] for name in MIGRATION):
        warnings += closed_ages(series, root)
    components = [
        (
            scenario,
            component,
            cells.cover(component, tree.whole, scenario),
            scenario != CENTRAL or component == POPULATION or bool(windows.get(WINDOWS[component])),
        )
        for scenario, component in cells.rows.select("scenario", "component").unique().sort(pl.all()).rows()
    ]
    components += [(CENTRAL, "fertility", False, False)] * bool(len(births))
    sources = {
        "standard_schedules": standards,
        "assumptions": pl.concat([series, births]),
        "assumed_components": pl.DataFrame(components, COMPONENTS, orient="row"),
    }
    return Assumptions(sources, notes, warnings)
