"""A study's tables of assumptions: the history that they spare, the settings they choose, their sources."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from cohorte.base.axes import ALL, CENTRAL, FLOWS, Array
from cohorte.base.errors import InputError
from cohorte.base.notes import Note, WarningRow
from cohorte.editions.hypotheses import Row
from cohorte.editions.settings import GROSS_FLOWS, Settings
from cohorte.engine.assumed_years import NET, POPULATION
from cohorte.reading.area_tree import AreaTree
from cohorte.reading.areas import Areas
from cohorte.reading.assumed_names import COUNT, MEASURE_OF
from cohorte.register.estimated_events import LEVEL, standard_rates
from cohorte.register.register import Register
from cohorte.study.assumed_cells import Cells
from cohorte.study.assumed_checks import check_areas, check_levels, check_rivals
from cohorte.study.assumed_notes import (
    assumption_notes,
    base_doubts,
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
LONGEST_HORIZON = 200


class Assumptions(NamedTuple):
    sources: dict[str, pl.DataFrame]
    notes: list[Note]
    warnings: list[WarningRow]


def spared_measures(cells: Cells, areas: Areas) -> set[str]:
    """The measures that need no history, as the tables state their future for everyone."""
    stated = {component for component in MEASURE_OF if cells.cover(component, areas)}
    spared = set(MEASURE_OF) if POPULATION in stated else stated | (set(FLOWS) if NET in stated else set())
    return {MEASURE_OF[component] for component in spared} - {POPULATION} | (
        {"migration"} if spared >= set(FLOWS) else set()
    )


def with_assumed_scenarios(rows: Sequence[Row], cells: Cells, base_year: int) -> list[Row]:
    """A scenario that has tables replaces the edition's of that name, and starts at the base."""
    sources = dict(
        cells.rows.filter(pl.col("scenario") != CENTRAL)
        .select("scenario", "source")
        .unique()
        .sort(pl.all())
        .rows()
    )
    own = {row.scenario for row in rows if row.is_own}
    for row in rows:
        if row.scenario in own & sources.keys() and row.kind == "start" and row.first_year != base_year:
            raise InputError(
                f"{row.source}: {row.scenario} starts late, so it cannot have rows in "
                f"{sources[row.scenario]}. Remove one."
            )
    kept = [row for row in rows if row.scenario not in sources or row.scenario in own]
    return kept + [
        Row(name, "", ALL, ALL, base_year, base_year, "start", 0, source=source)
        for name, source in sources.items()
        if name not in own
    ]


def choose_settings(cells: Cells, areas: Areas, settings: Settings, has_flows: bool) -> None:
    """The horizons reach the tables' last year, and emigration is projected as they state it."""
    base_year, reason = settings.integer("base_year"), "from the tables of assumptions"
    years = pl.col("year") - base_year + (pl.col("component") != POPULATION)
    for name, rows in (
        ("horizon_years", cells.rows),
        ("regional_horizon_years", cells.rows.filter(pl.col("area") != areas.root)),
    ):
        longest = min(rows.select(years.max()).item() or 0, LONGEST_HORIZON)
        if longest > settings.integer(name) and not settings.is_users(name):
            settings.resolve(name, longest, reason)
    stated = {component for component in (*FLOWS, NET, POPULATION) if cells.cover(component, areas)}
    if (
        stated - {"immigration"}
        and settings.text("emigration_by") == "automatic"
        and ("emigration" in stated or not has_flows)
    ):
        is_flow = COUNT in cells.rows.filter(component="emigration", scenario=CENTRAL)["unit"]
        settings.resolve("emigration_by", "flow" if is_flow else "intensity", reason)
    if len(stated - {POPULATION}) > 1 and settings.text("international_migration") == "residual":
        settings.resolve(GROSS_FLOWS, "gross", reason)
    if settings.text("international_migration") == "closed":
        cells.refuse(
            ~pl.col("component").is_in(["fertility", "mortality"]),
            lambda _: "it needs migration, and international_migration is closed. Remove one.",
        )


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
    series = with_parents(series.filter(~is_stock | (pl.col("year") > years.start)), tree)
    root, vital = tree.large.root, [name for name in ("fertility", "mortality") if not windows[WINDOWS[name]]]
    standards = standard_rates(
        register,
        [MEASURE_OF[name] for name in vital],
        settings.by_group(LEVEL) if "mortality" in vital else {},
    )
    lacking = [name for name in vital if not cells.cover(name, tree.whole)]
    births = births_from_children(series, root, standards) if "fertility" in lacking else series.clear()
    warnings += [*making_room(series, tree), *guessed_rates(lacking, bool(len(births)), root)]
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
