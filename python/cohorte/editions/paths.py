"""Yearly paths of a hypothesis, as an edition's rows give them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cohorte.base.axes import Array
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
    unsmoothed: Mapping[int, float] | None = None  # The edition's points, beyond the horizon too.
    is_parabolic: bool = False
    stays_from: float = np.inf  # From this year on no target lies ahead, so the path stays at a later one.
    own_knots: frozenset[int] = frozenset()  # The user's targets. The edition's scenarios pass through them.
    own_change: Array | float = 0  # What the user's rows have added to the edition's values.

    def at(self, year: int) -> float:
        is_beyond = self.unsmoothed and year > self.years[-1]
        return self.target_at(year) if is_beyond else float(np.interp(year, self.years, self.values))

    def target_at(self, year: int) -> float:
        """The value before smoothing, which is what an edition's target states."""
        if not self.unsmoothed:
            return self.at(year)
        own = np.interp(year, self.years, self.own_change + np.zeros(len(self.years)))
        return float(through(self.unsmoothed, np.array([year]))[0] + own)

    def departure(self, changes: Mapping[int, float]) -> Array:
        return through(dict.fromkeys(self.knots, 0.0) | dict(changes), self.years)

    def smoothed(self, values: Array) -> Array:
        return moving_average(values, SMOOTHING_ORDER, self.smoothing_passes)

    def meeting(self, values: Array, targets: Mapping[int, float]) -> Array:
        """The values bent by straight lines so that they pass through the targets."""
        return values + self.departure(
            {year: goal - np.interp(year, self.years, values) for year, goal in targets.items()}
        )

    def with_own(self, values: Array) -> "Path":
        return replace(self, values=values, own_change=self.own_change + values - self.values)


def years_of(row: Row, years: Array) -> np.ndarray:
    return (years >= row.first_year) & (years <= row.last_year)


def _stated(rows: Sequence[Row], kind: str, share: float) -> dict[int, float]:
    return {row.first_year: row.value * (share if row.is_total else 1) for row in rows if row.kind == kind}


def with_series(values: Array, rows: Sequence[Row], years: Array, share: Array | float = 1.0) -> Array:
    """The values with those of the `series` rows in their place. A single year wins over a span."""
    for row in sorted(rows, key=lambda row: row.first_year - row.last_year):
        if row.kind == "series":
            values = np.where(years_of(row, years), row.value * (share if row.is_total else 1), values)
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
    values = with_series(smoothed, rows, years, share)
    return Path(years, values, frozenset(knots), smoothing_passes, points, is_parabolic)


def trend_path(years: Array, trend: Array, rows: Sequence[Row], meets_targets: bool) -> Path:
    """A path that a trend gives, bent by straight lines to the targets if `meets_targets`."""
    targets = _stated(rows, "target", 1)
    path = Path(years, trend, frozenset([int(years[0]) - 1, *targets]))
    values = path.meeting(trend, targets) if meets_targets else trend
    return replace(path, values=with_series(values, rows, years))
