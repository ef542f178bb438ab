"""How rows change a path: a scenario's rows change the central path, and the user's rows the edition's."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cohorte.base.axes import Array
from cohorte.base.errors import InputError
from cohorte.demography.paths import parabolas_through, through
from cohorte.editions.hypotheses import LIFE_EXPECTANCY, QUANTITIES, Row
from cohorte.editions.paths import Path, with_series, years_of

# How firmly rows fix a year's value. Where hypotheses depend on each other, the least firm gives way.
FREE, ON_THE_WAY, EXACT = range(3)
RETURN_YEARS = 10  # To return to the edition's path after a central series, if no target lies ahead.
NEGLIGIBLE = 1e-5  # A share of the path's value.


class Changed(NamedTuple):
    values: Array
    firmness: np.ndarray
    pulled_back: Sequence[tuple[Row, int]] = ()  # Rows, and the year of a target that undoes each.


def _amount(row: Row, years: Array, share: Array) -> float:
    return row.value * (float(np.interp(row.first_year, years, share)) if row.is_total else 1)


def _move(row: Row, path: Path, share: Array) -> float:
    """What a shift or a factor for one year adds to that year."""
    level = path.at(row.first_year) if row.is_own else path.target_at(row.first_year)
    return _amount(row, path.years, share) if row.kind == "shift" else (row.value - 1) * level


def _with_yearly_changes(values: Array, rows: Sequence[Row], years: Array, share: Array) -> Array:
    """Factors for spans of years, then shifts, then series."""
    for row in sorted(rows, key=lambda row: row.kind):
        if row.kind in ("factor", "shift") and not row.is_move:
            changed = (
                values * row.value
                if row.kind == "factor"
                else values + row.value * (share if row.is_total else 1)
            )
            values = np.where(years_of(row, years), changed, values)
    return with_series(values, rows, years, share)


def _firmness(is_changed: np.ndarray, rows: Sequence[Row], years: Array) -> np.ndarray:
    firmness = np.where(is_changed, ON_THE_WAY, FREE)
    last = max((row.first_year for row in rows if row.kind in ("target", "hold") or row.is_move), default=0)
    for row in rows:
        firmness[years_of(row, years) | ((years > last) & ((row.kind, row.first_year) == ("hold", last)))] = (
            EXACT
        )
    return firmness


def _shaped(path: Path, changes: Mapping[int, float], is_exact: bool) -> Array:
    """The changes as a yearly gap, with the path's curve and smoothing. If `is_exact`, it meets each one."""
    points = dict.fromkeys(path.knots, 0.0) | dict(changes)
    shaped = path.smoothed((parabolas_through if path.is_parabolic else through)(points, path.years))
    reached = {year: change for year, change in changes.items() if is_exact and year <= path.years[-1]}
    return replace(path, knots=frozenset(points)).meeting(shaped, reached)


def _held(path: Path, levels: Mapping[int, float], since: int, keeps_lead: bool) -> Array:
    """The path bent from the base through `levels`. After `since` it follows them, unless it `keeps_lead`."""
    gaps = {year: level - path.at(year) for year, level in levels.items()}
    values = path.values + through({int(path.years[0]) - 1: 0.0} | gaps, path.years)
    return values if keeps_lead else np.where(path.years > since, through(levels, path.years), values)


def _without_overshoot(
    path: Path, values: Array, levels: Mapping[int, float], knots: Collection[int]
) -> Array:
    """Clips `values` between two knots to their levels, allowing only the overshoot that `path` has."""
    values, years = values.copy(), path.years
    before = 2 * path.at(years[0]) - path.at(years[0] + 1)
    for ends in pairwise(sorted(knots)):
        inside = (years > ends[0]) & (years < ends[1])
        own = path.values[inside]
        were = [path.at(end) if end >= years[0] else before for end in ends]
        low, high = sorted(levels.get(end, was) for end, was in zip(ends, were, strict=True))
        lowest = np.clip(own, low - np.maximum(min(were) - own, 0), low)
        highest = np.clip(own, high, high + np.maximum(own - max(were), 0))
        values[inside] = np.clip(values[inside], lowest, highest)
    return values


def _with_levels(path: Path, rows: Sequence[Row], share: Array, is_central: bool) -> tuple[Path, np.ndarray]:
    """The path through its targets and holds, with them as knots, and the years that this changes."""
    years = path.years
    levels = {row.first_year: _amount(row, years, share) for row in rows if row.kind in ("target", "hold")}
    last = max(levels, default=None)
    if is_central:
        series = with_series(np.full(len(years), np.nan), rows, years, share)
        levels |= {int(year): value for year, value in zip(years, series, strict=True) if not np.isnan(value)}
    if not levels:
        return path, np.zeros(len(years), bool)
    if max(levels) != last and max(levels) >= max(path.knots):
        path = replace(path, knots=path.knots | {max(levels) + RETURN_YEARS})
    gaps = {year: level - path.at(year) for year, level in levels.items()}
    knots = path.knots
    is_changed = path.departure(dict.fromkeys(levels, 1)) > 0
    if holds := [row.first_year for row in rows if row.kind == "hold"]:
        values = _held(path, levels, min(holds), rows[0].hypothesis == LIFE_EXPECTANCY)
        knots, is_changed = frozenset([int(years[0]) - 1]), np.ones(len(years), bool)
    else:
        values = path.values + (_shaped(path, gaps, is_exact=True) if is_central else path.departure(gaps))
        if last == max(levels) and last >= path.stays_from:
            values = np.where(years > last, levels[last], values)
            knots, is_changed = frozenset(year for year in knots if year < last), is_changed | (years > last)
    # A scenario's targets are clipped only between the first and the last. Other levels, from the base on.
    first, end = (-np.inf, np.inf) if is_central or holds else (min(levels), max(levels))
    values = _without_overshoot(
        path, values, levels, {year for year in (*knots, *levels) if first <= year <= end}
    )
    # Interpolated years must stay within the quantity's possible range.
    quantity = QUANTITIES[rows[0].hypothesis]
    values = np.clip(values, quantity.lowest, quantity.highest)
    return replace(path.with_own(values), knots=knots | set(levels)), is_changed


def _moves(
    path: Path, rows: Sequence[Row], deviations: Mapping[int, float], share: Array
) -> dict[int, float]:
    moves: dict[int, float] = defaultdict(float)
    for row in rows:
        if row.kind == "deviations" and not deviations:
            raise InputError(
                f"{row.source}: {row.hypothesis} has no standard_deviation among the hypotheses. "
                "Add one, or use a shift."
            )
        if row.kind == "deviations":
            moves[row.first_year] += row.value * through(deviations, np.array([row.first_year]))[0]
        elif row.is_move:
            moves[row.first_year] += _move(row, path, share)
    return moves


def _pulled_back(
    before: Path, after: Path, rows: Sequence[Row], moves: Mapping[int, float]
) -> list[tuple[Row, int]]:
    found = []
    for row in rows:
        year = row.first_year
        change = moves[year] if row.is_move else after.at(year) - before.at(year)
        if (
            row.is_own
            and (row.kind == "target" or row.is_move)
            and any(before.years[-1] <= knot < year for knot in before.knots)
        ):
            found.append((row, int(before.years[-1])))
        following = min((knot for knot in after.knots | set(moves) if knot > year), default=None)
        if (
            row.is_own
            and (row.kind == "target" or (row.is_move and row.kind != "deviations"))
            and abs(change) > NEGLIGIBLE * max(abs(before.at(year)), 1)
            and year < before.years[-1]
            and following in before.knots
            and not any(other.first_year <= following <= other.last_year for other in rows)
        ):
            found.append((row, following))
    return found


def changed(
    path: Path, rows: Sequence[Row], deviations: Mapping[int, float], share: Array, is_central: bool = False
) -> Changed:
    """Apply targets and holds, then moves of one year's target, then yearly changes.

    `share` is this birthplace's part, in each year, of a value given for both. Rows that change the edition
    into the central scenario take its smoothing, and their series are points that the path leads to.
    """
    is_own = any(row.is_own for row in rows)
    path = replace(path, knots=path.knots | path.own_knots) if is_own else path
    levelled, is_changed = _with_levels(path, rows, share, is_central)
    moves = _moves(levelled, rows, deviations, share)
    values = levelled.values + _shaped(replace(levelled, is_parabolic=False), moves, is_exact=is_own)
    if moves and (not is_own or all(row.kind == "factor" for row in rows if row.is_move)):
        # An edition's scenario or a factor is sized for one year of its path, which may be nil in others.
        values = np.maximum(values, QUANTITIES[rows[0].hypothesis].lowest)
    return Changed(
        _with_yearly_changes(values, rows, path.years, share),
        _firmness(is_changed | (levelled.departure(dict.fromkeys(moves, 1)) > 0), rows, path.years),
        _pulled_back(path, levelled, rows, moves),
    )


def changed_from_the_base(values: Array, rows: Sequence[Row], years: Array, stays_from: float = 0) -> Changed:
    """For a path with no targets of its own, as an area's is."""
    path = Path(years, values, frozenset([int(years[0]) - 1]), stays_from=stays_from)
    return changed(path, rows, {}, np.ones(len(years)))


def shocked(
    reference: Path, rows: Sequence[Row], start: int, observed: Mapping[int, float], share: Array
) -> Changed:
    """A shock is a gap from the reference path. It runs in straight lines between the years that state it.

    A scenario that starts late starts from the gap observed in the year before; a fade keeps a share of the
    last stated gap. The gap is zero in the year before a shock that is first stated later.
    """
    reference, years = replace(reference, unsmoothed=None), reference.years
    is_late = start > years[0] and start - 1 in observed
    gaps = {start - 1: observed[start - 1] - reference.at(start - 1)} if is_late else {}
    last = gaps.get(start - 1)
    for row in sorted(rows, key=lambda row: row.first_year):
        year = row.first_year
        if row.kind == "observed" and year not in observed:
            raise InputError(
                f"{row.source}: the inputs have no observed {row.hypothesis} for {year}. Use a target."
            )
        if row.kind == "deviations" or (row.kind == "fade" and last is None):
            raise InputError(
                f"{row.source}: a fade needs an earlier target, shift, factor or observed value for one "
                "year, or a scenario that starts after an observed year; "
                "and it does not combine with deviations."
            )
        if row.kind == "fade":
            gaps[year] = row.value * (last or 0)
        elif row.kind in ("observed", "target"):
            level = observed[year] if row.kind == "observed" else _amount(row, years, share)
            gaps[year] = last = level - reference.at(year)
        elif row.is_move:
            gaps[year] = last = _move(row, reference, share)
    gap = through({min(gaps) - 1: 0.0} | gaps, years)
    return Changed(
        _with_yearly_changes(reference.values + gap, rows, years, share), _firmness(gap != 0, rows, years)
    )
