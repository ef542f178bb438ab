"""From hypothesis rows to yearly paths: the central one, and each scenario's changes to it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cohorte.base.axes import Array
from cohorte.base.errors import InputError
from cohorte.demography.arithmetic import moving_average
from cohorte.demography.paths import log_curve, parabolas_through, through
from cohorte.editions.hypotheses import Row

SMOOTHING_ORDER = 3


@dataclass(frozen=True)
class Path:
    """Values for `years`. A change to one year's target fades out linearly towards the `knots` beside it."""

    years: Array
    values: Array
    knots: frozenset[int]
    smoothing_passes: int = 0
    unsmoothed: Mapping[int, float] | None = None
    is_forecast: bool = False  # A rule made it, so that it need not go on after a scenario's last target.

    def at(self, year: int) -> float:
        return float(np.interp(year, self.years, self.values))

    def target_at(self, year: int) -> float:
        """The value before smoothing, which is what a target states."""
        return float(through(self.unsmoothed, np.array([year]))[0]) if self.unsmoothed else self.at(year)

    def departure(self, changes: Mapping[int, float]) -> Array:
        return through(dict.fromkeys(self.knots, 0.0) | dict(changes), self.years)

    def meeting(self, values: Array, targets: Mapping[int, float]) -> Array:
        """The values bent by straight lines so that they pass through the targets."""
        return values + self.departure(
            {year: goal - np.interp(year, self.years, values) for year, goal in targets.items()}
        )


def _years_of(row: Row, years: Array) -> np.ndarray:
    return (years >= row.first_year) & (years <= row.last_year)


def _stated(rows: Sequence[Row], kind: str, share: float) -> dict[int, float]:
    return {row.first_year: row.value * (share if row.is_total else 1) for row in rows if row.kind == kind}


def with_series(values: Array, rows: Sequence[Row], years: Array, share: Array | float = 1.0) -> Array:
    """The values with those of the `series` rows in their place. A single year wins over a span."""
    for row in sorted(rows, key=lambda row: row.first_year - row.last_year):
        if row.kind == "series":
            values = np.where(_years_of(row, years), row.value * (share if row.is_total else 1), values)
    return values


def central_path(
    years: Array,
    start: float,
    rows: Sequence[Row],
    share: float = 1.0,
    trend_years: int = 1,
    smoothing_passes: int = 0,
    is_parabolic: bool = False,
) -> Path:
    """Straight lines from the last observed value through the targets, smoothed.

    With an anchor and a first-year value, the first `trend_years` follow the log curve through those two.
    `share` is this birthplace's part of a value given for both.
    """
    first = int(years[0])
    series = with_series(np.full(len(years), np.nan), rows, years, share)
    targets = _stated(rows, "target", share)
    points = (
        {first - 1: start}
        | targets
        | {int(y): v for y, v in zip(years, series, strict=True) if not np.isnan(v)}
    )
    knots = {first - 1, *targets}
    anchors = _stated(rows, "anchor", share)
    if anchors and first in points:
        anchor = max(anchors.items())
        curve = {
            year: log_curve(anchor, (first, points[first]), year)
            for year in range(first, first + trend_years)
        }
        points, knots = curve | points, knots | {max(curve)}
    smoothed = moving_average(
        (parabolas_through if is_parabolic else through)(points, years), SMOOTHING_ORDER, smoothing_passes
    )
    return Path(years, with_series(smoothed, rows, years, share), frozenset(knots), smoothing_passes, points)


def trend_path(years: Array, trend: Array, rows: Sequence[Row], meets_targets: bool) -> Path:
    """A path that a trend gives, bent by straight lines to the targets if `meets_targets`."""
    targets = _stated(rows, "target", 1)
    path = Path(years, trend, frozenset([int(years[0]) - 1, *targets]))
    values = path.meeting(trend, targets) if meets_targets else trend
    return replace(path, values=with_series(values, rows, years))


def _amount(row: Row, years: Array, share: Array) -> float:
    return row.value * (float(np.interp(row.first_year, years, share)) if row.is_total else 1)


def _move(row: Row, path: Path, share: Array) -> float:
    """What a shift or a factor for one year adds to that year's target."""
    return (
        _amount(row, path.years, share)
        if row.kind == "shift"
        else (row.value - 1) * path.target_at(row.first_year)
    )


def _is_move(row: Row) -> bool:
    return row.kind in ("shift", "factor") and row.first_year == row.last_year


def _with_yearly_changes(values: Array, rows: Sequence[Row], years: Array, share: Array) -> Array:
    """Factors for spans of years, then shifts, then series."""
    for row in sorted(rows, key=lambda row: row.kind):
        if row.kind in ("factor", "shift") and not _is_move(row):
            changed = (
                values * row.value
                if row.kind == "factor"
                else values + row.value * (share if row.is_total else 1)
            )
            values = np.where(_years_of(row, years), changed, values)
    return with_series(values, rows, years, share)


def scenario_values(
    central: Path, rows: Sequence[Row], deviations: Mapping[int, float], share: Array
) -> Array:
    """Apply a scenario's rows: changes to one year's target, then targets, then yearly changes.

    `share` is this birthplace's part, in each year, of a value given for both.
    """
    moves: dict[int, float] = defaultdict(float)
    for row in rows:
        if row.kind == "deviations" and not deviations:
            raise InputError(
                f"{row.source}: {row.hypothesis} has no standard_deviation among the hypotheses. "
                "Add one, or use a shift."
            )
        if row.kind == "deviations":
            moves[row.first_year] += row.value * through(deviations, np.array([row.first_year]))[0]
        elif _is_move(row):
            moves[row.first_year] += _move(row, central, share)
    values = central.values + moving_average(
        central.departure(moves), SMOOTHING_ORDER, central.smoothing_passes
    )
    if targets := {
        row.first_year: _amount(row, central.years, share) for row in rows if row.kind == "target"
    }:
        values = central.meeting(values, targets)
        if central.is_forecast and max(moves, default=0) <= max(targets):
            values = np.where(central.years > max(targets), targets[max(targets)], values)
    return _with_yearly_changes(values, rows, central.years, share)


def shock_values(
    reference: Path, rows: Sequence[Row], start: int, observed: Mapping[int, float], share: Array
) -> Array:
    """A shock is a gap from the reference path. It runs in straight lines between the years that state it.

    A scenario that starts late starts from the gap observed in the year before; a fade keeps a share of the
    last stated gap. The gap is zero in the year before a shock that is first stated later.
    """
    reference = replace(reference, unsmoothed=None)
    is_late = start > reference.years[0] and start - 1 in observed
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
                "year, or a "
                "scenario that starts after an observed year; and it does not combine with deviations."
            )
        if row.kind == "fade":
            gaps[year] = row.value * (last or 0)
        elif row.kind in ("observed", "target"):
            gaps[year] = last = (
                observed[year] if row.kind == "observed" else _amount(row, reference.years, share)
            ) - reference.at(year)
        elif _is_move(row):
            gaps[year] = last = _move(row, reference, share)
    gaps = {min(gaps) - 1: 0.0} | gaps
    return _with_yearly_changes(
        reference.values + through(gaps, reference.years), rows, reference.years, share
    )
