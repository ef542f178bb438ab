"""Small areas' counts in whole persons, which add up to their parents' whole numbers."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from cohorte.base.axes import Array
from cohorte.demography.arithmetic import ratio
from cohorte.results.database import Results

_FINEST = "(select area, projected_parent as parent from inputs.small_areas where area = member)"


def whole_parts(values: Array, totals: Array) -> Array:
    """Whole numbers (area, cell) that meet each cell's whole total, each next to its value at that total.

    An area that has been rounded down most is rounded up first, so that its own sum stays true too.
    """
    values = values + (totals - values.sum(axis=0)) * ratio(
        np.abs(values), np.abs(values).sum(axis=0), 1 / len(values)
    )
    whole, owed = np.floor(values + 1e-9), np.zeros(len(values))
    for cell, rest in enumerate((values - whole).T):
        owed += rest
        chosen = np.argsort(-np.where(rest > 1e-9, owed, -np.inf), kind="stable")[: round(rest.sum())]
        whole[chosen, cell] += 1
        owed[chosen] -= 1
    return whole


def whole_small_areas(results: Results, mart: str, large: str, cell: str, counts: Mapping[str, str]) -> str:
    """A query for the `counts` of every small area and group. `large` has the large areas' whole ones."""
    keys, sums = (
        f"scenario, year, sex, {cell}",
        ", ".join(f"sum({sql})::double as {name}" for name, sql in counts.items()),
    )
    wholes = f"(select area, {keys}, {sums} from {large} group by all)"
    parts = results.sql(
        f"select parent, area, {keys}, {sums} from marts.{mart} join {_FINEST} using (area) group by all "
        "order by all"
    )
    totals = results.sql(f"from {wholes} where area in (select parent from {_FINEST}) order by all")
    by_parent, frames = totals.partition_by("area", "scenario", "year", as_dict=True), [parts.clear()]
    for key, own in parts.partition_by("parent", "scenario", "year", as_dict=True).items():
        goal = by_parent[key]
        rounded = {
            name: whole_parts(own[name].to_numpy().reshape(-1, len(goal)), goal[name].to_numpy())
            for name in counts
        }
        frames.append(own.with_columns(**{name: values.ravel() for name, values in rounded.items()}))
    results.connection.register(f"finest_{mart}", pl.concat(frames).drop("parent").to_arrow())
    shared = ", ".join(f"sum(share * {name}) as {name}" for name in counts)
    # Shares of whole persons are rounded in their running sum, or 0.6 of one would always be one.
    running = ", ".join(
        f"(round(sum({name}) over so_far) - round(coalesce(sum({name}) over before, 0)))::bigint as {name}"
        for name in counts
    )
    return f"""
        select area, {keys}, {running}
        from (
            select members.area, {keys}, {shared}
            from (from finest_{mart} union all by name from {wholes}) as own
            join inputs.small_areas as members on member = own.area
            group by all
        )
        window cells as (partition by area, scenario, sex order by year, {cell}),
            so_far as (cells rows unbounded preceding),
            before as (cells rows between unbounded preceding and 1 preceding)
    """
