"""One area under one scenario, by year: what the explorer draws, and what a backward question measures."""

from typing import NamedTuple

import numpy as np
import polars as pl

from cohorte.base.axes import AGES, SEXES, Array
from cohorte.base.errors import CohorteError
from cohorte.base.frames import labels, to_array
from cohorte.demography.arithmetic import ratio
from cohorte.results.what_if import Projector

EVENTS = {
    "births": pl.col("opening").filter(cohort_age=0).sum(),
    "deaths": -pl.sum("deaths"),
    "net_migration": pl.sum("immigration") - pl.sum("emigration"),
    "net_internal_migration": pl.sum("internal_in") - pl.sum("internal_out"),
}


class AreaView(NamedTuple):
    years: list[int]
    people: Array  # year, sex, age
    gains: dict[str, Array]  # By component: all that it has added by each year.

    def indicator(self, name: str, projector: Projector) -> Array:
        by_age = self.people.sum(axis=1)
        working, old = (projector.settings.integer(f"{band}_age_start") for band in ("working", "old"))
        if name == "population":
            return by_age.sum(axis=1)
        return 100 * ratio(by_age[:, old:].sum(axis=1), by_age[:, working:old].sum(axis=1))


def units_of(projector: Projector, area: str) -> list[str]:
    """The nation, or the regions inside the area."""
    areas, members = projector.table("areas"), projector.table("area_members").filter(area=area)["member"]
    if members.is_empty():
        raise CohorteError(
            f"Unknown area {area!r}. Give the code of the nation, a region or an area between them."
        )
    return (
        [area]
        if area == projector.root
        else labels(areas.filter("is_region", pl.col("area").is_in(members.implode())), "area")
    )


def area_view(projector: Projector, accounts: pl.DataFrame, area: str) -> AreaView:
    is_inside = pl.col("area").is_in(units_of(projector, area))
    if (rows := accounts.filter(is_inside)).is_empty():
        raise CohorteError(
            f"That scenario is not projected for {area}. Add it to regional_scenarios, and build again."
        )
    years = labels(rows, "year")
    base = projector.models.base_population.filter(is_inside, year=years[0]).select(
        "year", "sex", "age", "population"
    )
    ends = rows.select(pl.col("year") + 1, "sex", age="cohort_age", population="population_end")
    stocks = (
        pl.concat([base, ends], how="vertical_relaxed")
        .group_by("year", "sex", "age")
        .agg(pl.sum("population"))
    )
    events, years = rows.group_by("year").agg(**EVENTS).sort("year"), [*years, years[-1] + 1]
    gains = {name: np.cumsum([0, *events[name]]) for name in EVENTS}
    return AreaView(years, to_array(stocks, "population", {"year": years, "sex": SEXES, "age": AGES}), gains)
