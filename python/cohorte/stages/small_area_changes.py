"""A small area's own hypotheses: it is projected alone, and the change is added to the finest areas."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from cohorte.base.axes import Array
from cohorte.base.errors import InputError
from cohorte.demography.arithmetic import ratio
from cohorte.engine import Accounts
from cohorte.engine.cohort_shares import AreaYear
from cohorte.engine.share_rates import cohort_shares
from cohorte.engine.step import as_cohorts
from cohorte.stages.parents import ParentPath
from cohorte.stages.small_areas import Finest

NO_ROOM = "its parent's other areas have. Lower them, or let the parent change: unset area_changes."
COUNTS = {
    "end": "people",
    "births": "births",
    "children": "births",
    "deaths": "deaths",
    "immigration": "immigrants",
    "emigration": "emigrants",
}


class AreaChange(NamedTuple):
    """`added` has a first axis of years. Those `making_room`, if any, lose what those `receiving` it gain."""

    area: str
    added: AreaYear
    receiving: Sequence[str]
    making_room: Sequence[str]


class Reach(NamedTuple):
    inner: set[str]  # The areas inside it that have rows too.
    receiving: list[str]
    making_room: list[str]


def reaches(small_areas: pl.DataFrame, with_rows: Collection[str], holds_totals: bool) -> dict[str, Reach]:
    """For each small area that has rows, the innermost first: the areas that its change falls on."""
    small = small_areas.filter(~pl.col("is_group"))
    parents = dict(small.select("area", "parent").rows())

    def above(area: str) -> list[str]:
        return [parents[area], *above(parents[area])] if area in parents else []

    def finest(area: str) -> set[str]:
        return set(small.filter(pl.col("area" if area in parents else "projected_parent") == area)["member"])

    def free(area: str) -> list[str]:
        """Those in it that no area inside it has rows for."""
        return sorted(finest(area).difference(*(finest(other) for other in areas if area in above(other))))

    areas, found = sorted(parents.keys() & with_rows, key=lambda area: (-len(above(area)), area)), {}
    for area in areas:
        inner = {other for other in areas if area in above(other)}
        found[area] = Reach(inner, free(area), free(parents[area]) if holds_totals else [])
        if not found[area].receiving:
            raise InputError(
                f"{area} and all the areas in it have hypotheses, so none can meet its own. Remove some."
            )
        if holds_totals and not found[area].making_room:
            raise InputError(f"The hypotheses of {area} take more people than {NO_ROOM}")
    return found


def by_birthplace(own: AreaYear, parent_base: Array, parent: Accounts) -> tuple[Array, Accounts]:
    """An area's base and years as a unit with its parent's birthplaces. `internal_in` closes each cohort."""

    def part(values: Array, whole: Array) -> Array:
        return values[..., None, :] * ratio(whole, whole.sum(axis=-2, keepdims=True), 1 / whole.shape[-2])

    base, end = part(own.start[0], parent_base), part(own.end, np.maximum(parent.end, 0))
    opening = as_cohorts(np.concatenate([base[None], end[:-1]]))
    opening[:, :, 0, :1] = own.births
    children, deaths, immigration, emigration = (
        part(getattr(own, name), getattr(parent, name))
        for name in ("children", "deaths", "immigration", "emigration")
    )
    closing = end - opening + deaths + emigration - immigration
    columns = (opening, children, deaths, immigration, emigration, closing, 0 * closing)
    return base[None], Accounts(*(column[:, None] for column in columns))


def added_by(changed: Accounts, reference: Accounts) -> Accounts:
    return Accounts(*(new - old for new, old in zip(changed, reference, strict=True)))


def as_area_years(added: Accounts, has_migrants: bool) -> AreaYear:
    """Summed over its unit and birthplaces. Without `has_migrants`, those count as internal moves."""
    own = Accounts(*(column.sum(axis=(1, 3)) for column in added))
    start = np.concatenate([0 * own.end[:1], own.end[:-1]])
    arrivals, departures = own.immigration * has_migrants, own.emigration * has_migrants
    return AreaYear(start, own.opening[..., :1], own.children, own.deaths, arrivals, departures, own.end)


def with_changes(
    years: Iterable[Finest], codes: Sequence[str], changes: Sequence[AreaChange], parent: ParentPath
) -> Iterator[Finest]:
    """Each change is shared among its areas pro rata. `codes` are those of the finest areas."""
    position, start = {code: at for at, code in enumerate(codes)}, None
    for at, year in enumerate(years):
        unchanged = year.accounts
        own = AreaYear(
            unchanged.start if start is None else start, *(column.copy() for column in unchanged[1:])
        )
        for change in changes:
            for sign, areas in ((1, change.receiving), (-1, change.making_room)):
                if rows := [position[code] for code in areas]:
                    for column, more in zip(own[1:], change.added[1:], strict=True):
                        column[rows] += (
                            sign
                            * more[at]
                            * cohort_shares(np.maximum(column[rows], 0), unchanged.start[rows])
                        )
                    for name in (name for name in COUNTS if getattr(own, name)[rows].min() < -1e-3):
                        raise InputError(
                            f"In scenario {parent.scenario}, {parent.years[at]}, the hypotheses of "
                            f"{change.area} "
                            f"take more {COUNTS[name]} of some age than "
                            + (NO_ROOM if sign < 0 else "the areas in it have. Lower them.")
                        )
        start = own.end
        yield year._replace(accounts=own)
