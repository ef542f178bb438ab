"""The small areas of a database of version 0.2.0, which has them in age groups and apart from its areas."""

from collections.abc import Callable

import numpy as np
import polars as pl

from cohorte.base.axes import AGES, SEXES
from cohorte.base.frames import Axes, labels, to_array, to_frame
from cohorte.engine.age_groups import split
from cohorte.reading.areas import AREA_COLUMNS
from cohorte.register.members import Members
from cohorte.results.tables import Tables
from cohorte.study.small_areas import CELL, STOCKS


def members(stored: pl.DataFrame) -> pl.DataFrame:
    finest = stored.filter(pl.col("area") == pl.col("member")).select("member", projected_parent="parent")
    return stored.join(finest, on="member").with_columns(
        share=1.0, is_group=pl.col("area") != pl.col("member")
    )


def all_areas(table: Callable[[str], pl.DataFrame]) -> pl.DataFrame:
    return pl.concat(table(name).select(AREA_COLUMNS) for name in ("areas", "small_areas")).unique()


def stocks(table: Callable[[str], pl.DataFrame], results: Tables) -> pl.DataFrame:
    """The base year's, split into single ages."""
    areas, base_year = (
        table("small_areas"),
        int(table("settings").filter(setting="base_year")["value"].item()),
    )
    groups = table("small_area_history").filter(measure="population", year=base_year)
    parents = results.mart("population", scenario="observed", year=base_year)
    parents = parents.group_by("area", "sex", "age").agg(pl.sum("population"))
    codes, people = [], []
    for (parent,), rows in areas.partition_by("projected_parent", as_dict=True).items():
        codes += (own := labels(rows, "member"))
        whole = to_array(parents.filter(area=parent), "population", {"sex": SEXES, "age": AGES})
        people += list(split(to_array(groups, "value", {"area": own, **CELL}), whole))
    if not codes:
        return pl.DataFrame(schema=STOCKS)
    sums = Members(areas, codes)
    axes: Axes = {"year": [base_year], "area": sums.areas, "sex": SEXES}
    return to_frame(axes, people=sums.summed(np.array(people))[None].round(6)).with_columns(estimated_from=0)


def no_events() -> pl.DataFrame:
    """Version 0.1.0 has no such mart, and a what-if has no use for its rows."""
    texts = dict.fromkeys(("area", "sex", "event"), pl.String)
    return pl.DataFrame(schema={"year": pl.Int32, **texts, "events": pl.Float64, "exposure": pl.Float64})
