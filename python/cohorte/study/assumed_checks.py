"""Refuses tables of assumptions that do not fit the study's areas, hypotheses or people."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from cohorte.base.axes import ALL, FLOWS, Array
from cohorte.base.errors import InputError
from cohorte.base.numbers import readable
from cohorte.editions.combining import PARAMETERS
from cohorte.editions.hypotheses import Row
from cohorte.editions.settings import Settings
from cohorte.engine.assumed_years import MIGRATION, POPULATION
from cohorte.reading.area_tree import AreaTree
from cohorte.reading.assumed_names import COUNT
from cohorte.stages.assumed_ages import conventions_of, converted
from cohorte.study.assumed_cells import PER_PERSON, Cells
from cohorte.study.assumed_notes import COMPONENTS_OF

FEWEST_FOR_EVENTS = 5000  # People. Among more, counts that are all below one are rates.
HIGHEST_TFR, LOWEST_LIFE_EXPECTANCY = 10, 20


def check_areas(cells: Cells, tree: AreaTree, settings: Settings) -> None:
    area, whole = pl.col("area"), tree.whole
    cells.refuse(
        ~area.is_in(list(whole.by_code)),
        lambda row: f"{row['area']} is not projected. Add its population, or remove its rows.",
    )
    cells.refuse(
        (area != whole.root) & (settings.integer("regional_horizon_years") == 0),
        lambda _: "areas are not projected. Set regional_horizon_years above 0, or remove their rows.",
    )
    is_small = ~area.is_in(list(tree.large.by_code))
    cells.refuse(
        is_small & pl.col("component").is_in(FLOWS),
        lambda row: (
            f"{row['area']} is a small area, which has no flows of its own. Give it assumed_net_migration "
            f"or assumed_population, or set region_level to {whole.by_code[row['area']].level}."
        ),
    )
    cells.refuse(
        is_small & (pl.col("birthplace") != ALL),
        lambda row: f"{row['area']} is a small area, which has no birthplace. Remove that column.",
    )


def check_rivals(cells: Cells, rows: Sequence[Row], tree: AreaTree, settings: Settings) -> None:
    """A stated population leaves no room for another hypothesis that changes it."""
    stocks = cells.rows.filter(component=POPULATION, unit=COUNT).select("scenario", "area", "source").unique()
    is_large = pl.col("area").is_in(list(tree.large.by_code))
    for row in (row for row in rows if row.is_own and row.kind not in PARAMETERS):
        own = stocks.filter(scenario=row.scenario)
        is_inside = row.area not in tree.large.by_code and not len(own.filter(~is_large))
        if row.area and is_inside and settings.text("area_changes") == "hold_totals":
            continue
        rivals = own if row.area else own.filter(is_large & (COMPONENTS_OF.get(row.hypothesis) == MIGRATION))
        if len(rivals):
            raise InputError(
                f"{row.source}: {row.hypothesis} cannot be stated beside {min(rivals['source'])}, which is "
                "met through migration. Move the row to a scenario of its own"
                + ", or set area_changes to hold_totals" * (bool(row.area) and is_inside)
                + "."
            )


def check_levels(cells: Cells, series: pl.DataFrame, people: Mapping[str, Array], settings: Settings) -> None:
    """Refuses a table in the wrong unit, although each of its values is possible."""
    sizes = pl.col("area").replace_strict(
        {area: own.sum() for area, own in people.items()}, default=0, return_dtype=pl.Float64
    )
    value, table = pl.col("value").abs(), ["table", "unit", "area"]
    cells.refuse(
        (pl.col("unit") == COUNT) & (value.max().over(table) < 1) & (value > 0) & (sizes > FEWEST_FOR_EVENTS),
        lambda row: (
            f"a `value` is a number of people, and {readable(row['value'])} looks like a rate. Name the "
            "column `rate` or `probability`."
        ),
    )
    vital = series.filter(pl.col("component").is_in(["fertility", "mortality"]), pl.col("unit") != COUNT)
    for rows, found in converted(vital, conventions_of(settings.frame())):
        is_fertility = rows["component"][0] == "fertility"
        levels = (
            found.values.sum(axis=1) if is_fertility else np.exp(-found.values.cumsum(axis=1)).sum(axis=1)
        )
        for at in np.flatnonzero(levels > HIGHEST_TFR if is_fertility else levels < LOWEST_LIFE_EXPECTANCY)[
            :1
        ]:
            row = rows.row(int(at), named=True)
            what = "children per woman" if is_fertility else "years of life expectancy"
            first = cells.rows.filter(**{name: row[name] for name in ("source", "scenario", "area", "year")})
            cells.fail(
                first.row(0, named=True),
                f"its year {row['year']} comes to {readable(levels[at], 1)} {what}. {PER_PERSON}",
            )
