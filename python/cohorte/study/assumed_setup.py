"""What tables of assumptions change in a study: the history that it needs, its scenarios and its settings."""

from collections.abc import Sequence

import polars as pl

from cohorte.base.axes import ALL, CENTRAL, FLOWS
from cohorte.base.errors import InputError
from cohorte.base.options import GROSS_FLOWS
from cohorte.base.words import key
from cohorte.editions.hypotheses import Row
from cohorte.editions.settings import Settings
from cohorte.engine.assumed_years import NET, POPULATION
from cohorte.reading.areas import Areas
from cohorte.reading.assumed_names import COUNT, MEASURE_OF
from cohorte.study.assumed_cells import Cells

LONGEST_HORIZON = 200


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
    replaced = set(map(key, sources))
    kept = [row for row in rows if key(row.scenario) not in replaced or row.scenario in own]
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
