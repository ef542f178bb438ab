"""What rows of dwellings have that others do not: running totals, sites, types, and catchments."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from cohorte.base.axes import CENTRAL
from cohorte.base.errors import InputError, some_of
from cohorte.base.notes import Note
from cohorte.base.numbers import readable
from cohorte.editions.hypotheses import EVERY_YEAR, LEVELS, Row

OF_DWELLINGS = ("dwellings", "vacancy_rate")
INSIDE = "inside"  # In place of a catchment: the row is a copy of one for an area inside this one.


def yearly_dwellings(rows: Sequence[Row], base_year: int) -> list[Row]:
    """The rows with each dwellings target, a total from the base to that year's start, as a yearly series."""
    reached, found = dict[tuple, tuple[int, float]](), []
    for row in sorted(rows, key=lambda row: row.first_year):
        if (row.hypothesis, row.kind) == ("dwellings", "target"):
            since, built = reached.get(plan := (row.scenario, row.area, row.project), (base_year, 0))
            years = row.first_year - since
            reached[plan] = (row.first_year, row.value)
            row = replace(
                row,
                kind="series",
                first_year=since,
                last_year=row.first_year - 1,
                value=(row.value - built) / years,
            )
        found.append(row)
    return found


def sites_as_shifts(rows: Sequence[Row]) -> list[Row]:
    """A site is never all that an area builds, so its levels add to the usual building."""
    return [
        replace(row, kind="shift", last_year=EVERY_YEAR if row.kind == "hold" else row.last_year)
        if row.site and row.kind in LEVELS
        else row
        for row in rows
    ]


def with_inner_plans(
    rows: Sequence[Row], lineage: Callable[[str], Sequence[str]]
) -> tuple[list[Row], list[Note]]:
    """An area that has a plan also gets the shifts of the areas inside it, so that they add up."""
    plans = [row for row in rows if row.hypothesis == "dwellings"]
    copies, notes, planned = [], [], {(row.scenario, row.area) for row in plans}
    for row in plans:
        for area in lineage(row.area)[1:]:
            if planned.isdisjoint({(row.scenario, area), (CENTRAL, area)}):
                continue
            if row.kind == "shift":
                copies.append(
                    replace(row, area=area, site=str((row.area, *row.project[1:])), catchment=INSIDE)
                )
            else:
                detail = (
                    f"{area} has dwellings too, and keeps them: its other areas make up for this {row.kind}."
                )
                notes.append(Note("scenario", row.source, "substituted", "", detail))
    return [*rows, *copies], notes


def type_notes(rows: Sequence[Row], types: Collection[str]) -> Iterator[Note]:
    """With a table of types, one that it lacks is an error."""
    for row in {row.dwelling_type: row for row in rows if row.dwelling_type not in ("", *types)}.values():
        if types:
            raise InputError(
                f"{row.source}: dwelling_types has no type {row.dwelling_type!r}. Add its rows, or write "
                f"one of {some_of(sorted(filter(None, types)))}."
            )
        detail = (
            f"no table dwelling_types says who lives in a {row.dwelling_type!r}, so the usual household does."
        )
        yield Note("scenario", row.source, "substituted", "", detail)


def shared_out(
    row: Row, shares: Mapping[str, float], size_of: Callable[[str], float]
) -> tuple[list[Row], list[Note]]:
    """A catchment's row, for each of its areas by their people in it. `shares` are their parts in it."""
    if (
        row.kind in LEVELS
        and row.hypothesis == "dwellings"
        and (cut := [area for area in shares if shares[area] < 1])
    ):
        raise InputError(
            f"{row.source}: only a part of {some_of(cut)} is in {row.area}, so a {row.kind} cannot say all "
            "that it builds. Use a shift."
        )
    sizes = {area: share * size_of(area) + 1e-9 for area, share in shares.items()}
    parts = {area: size / sum(sizes.values()) for area, size in sizes.items()}

    def value(area: str) -> float:
        if row.hypothesis != "dwellings":
            return row.value
        return 1 + (row.value - 1) * shares[area] if row.kind == "factor" else row.value * parts[area]

    notes = []
    if row.kind == "shift" and (outside := sum(parts[area] * (1 - shares[area]) for area in shares)) > 0.01:
        detail = (
            f"{row.area} has only parts of some areas, whose newcomers are counted in the same parts. So "
            f"{readable(100 * outside, 0)}% of them fall outside it. To avoid that, give the dwellings to "
            "the areas that are wholly inside."
        )
        notes.append(Note("scenario", row.source, "substituted", "", detail))
    return [replace(row, area=area, catchment=row.area, value=value(area)) for area in shares], notes
