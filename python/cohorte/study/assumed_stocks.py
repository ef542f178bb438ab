"""What a stated population implies: its parent's, and the births that have no other source."""

import numpy as np
import polars as pl

from cohorte.base.axes import ALL, CENTRAL, SEXES
from cohorte.engine.assumed_years import POPULATION
from cohorte.reading.area_tree import AreaTree
from cohorte.reading.assumed_names import COUNT
from cohorte.reading.vocabulary import OLDEST

MOST_YEARS_OF_BIRTHS = 5  # A wider group of children says little of its births.


def with_parents(series: pl.DataFrame, tree: AreaTree) -> pl.DataFrame:
    """A large area that has no population stated takes its small areas' sum, if they all have one."""
    stocks, is_large = (
        series.filter(component=POPULATION, unit=COUNT),
        pl.col("area").is_in(list(tree.large.by_code)),
    )
    small = stocks.filter(~is_large)
    about = [
        (code, tree.projected_parent(code), len(tree.whole.lineage(code)), len(tree.finest_in(code)))
        for code in small["area"].unique()
    ]
    sizes = {parent: len(tree.finest_in(parent)) for parent in {own[1] for own in about}}
    places = pl.DataFrame(
        [(*own, sizes[own[1]]) for own in about],
        {"area": pl.String, "parent": pl.String, "depth": int, "parts": int, "all_parts": int},
        orient="row",
    )
    alike = [name for name in series.columns if name not in ("area", "values", "source")]
    sums = [
        rows.head(1).with_columns(
            area="parent", values=pl.Series([np.sum(rows["values"].to_list(), axis=0).tolist()])
        )
        for rows in small.join(places, on="area", maintain_order="left").partition_by(
            *alike, "parent", "depth"
        )
        if rows["parts"].sum() == rows["all_parts"][0]
    ]
    lifted = pl.concat([series.clear(), *(own.select(series.columns) for own in sums)])
    lifted = lifted.join(
        stocks.filter(is_large), on=["scenario", "area", "year"], how="anti", maintain_order="left"
    )
    return pl.concat([series, lifted.unique([*alike, "area"], keep="first", maintain_order=True)])


def births_from_children(series: pl.DataFrame, root: str, standards: pl.DataFrame) -> pl.DataFrame:
    """Where fertility has no history: the births that would give the nation's stated youngest group."""
    rates = standards.filter(schedule="death_rate", age=0)["value"].to_list() or [0.0]
    width = pl.col("last_ages").list.first() + 1
    stocks = series.filter(
        pl.col("first_ages").list.first() == 0,
        width <= MOST_YEARS_OF_BIRTHS,
        component=POPULATION,
        scenario=CENTRAL,
        area=root,
        birthplace=ALL,
        unit=COUNT,
    )
    by_sex = stocks.group_by(
        "source", "year", width=width, is_both=pl.col("sex") == ALL, maintain_order=True
    ).agg(children=pl.col("values").list.first().sum(), rows=pl.len())
    return (
        by_sex.filter(pl.col("is_both") | (pl.col("rows") == len(SEXES)))
        .sort("year", "width")
        .select(
            component=pl.lit("fertility"),
            scenario=pl.lit(CENTRAL),
            area=pl.lit(root),
            sex=pl.lit(ALL),
            birthplace=pl.lit(ALL),
            unit=pl.lit(COUNT),
            source=pl.format("the youngest ages of {}", "source"),
            year=pl.col("year") - 1 - pl.col("width") // 2,
            by_cohort=False,
            first_ages=pl.lit([0], pl.List(pl.Int32)),
            last_ages=pl.lit([OLDEST], pl.List(pl.Int32)),
            values=pl.concat_list(pl.col("children") / pl.col("width") * float(np.exp(np.mean(rates)))),
        )
        .unique("year", keep="first", maintain_order=True)
    )
