"""Iterative proportional fitting of margins into the cubes of some consecutive years."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cohorte.base.axes import Array
from cohorte.demography.arithmetic import ratio
from cohorte.register.margin import Margin

SHAPING_SWEEPS = 20
MOST_SWEEPS = 400
CONVERGED = 1e-4  # Persons in any cell.
# A zero in a table that only gives a shape must not rule out cells that a table of counts fills.
FLOOR = 1e-6
LARGEST_SMOOTH_STEP = 1.5  # Log of a factor.
OPEN_GROUP_CENTRE = 4  # Years above its first age.


@dataclass
class Fit:
    """`cubes` has a first axis for the years from `first_year`, and is changed in place."""

    cubes: Array
    first_year: int
    ages: np.ndarray

    def __post_init__(self) -> None:
        self.start = self.cubes.copy()

    def _years(self, margin: Margin) -> slice:
        return slice(margin.years.start - self.first_year, margin.years.stop - self.first_year)

    def sums(self, margin: Margin) -> Array:
        cubes = self.cubes[self._years(margin)]
        return margin.sums(cubes[0] if len(cubes) == 1 else cubes.sum(axis=0))

    def _goal(self, margin: Margin, sums: Array) -> Array:
        if margin.use == "bounds" and margin.bounds is not None:
            return np.clip(sums, *margin.bounds)
        if margin.use in ("counts", "rates"):
            goal = margin.target
        else:
            goal = margin.target * ratio(sums[~np.isnan(margin.target)].sum(), np.nansum(margin.target))
        return goal if margin.use == "counts" else np.maximum(goal, FLOOR * sums)

    def _clear(self, margin: Margin) -> None:
        if margin.empty is not None:
            self.cubes[self._years(margin)] *= np.where(
                margin.empty, 0 if margin.use == "counts" else FLOOR, 1
            )

    def meet(self, margin: Margin) -> None:
        """Scale the cells under each target to it. Cells that another table emptied are filled again."""
        years, sums = self._years(margin), self.sums(margin)
        if (emptied := (sums < 1e-200) & (margin.target > 0)).any() and margin.use == "counts":
            self.cubes[years] += self.start[years] * margin.spread(emptied, False)
            sums = self.sums(margin)
        factor = np.nan_to_num(ratio(self._goal(margin, sums), sums, 1), nan=1)
        self.cubes[years] *= margin.spread(factor, 1)
        self._clear(margin)

    def _interpolation(self, margin: Margin) -> Array | None:
        """Age groups by ages: weights that interpolate between the groups' centres. None for single ages."""
        grouping = margin.groupings[-1]
        spans = [self.ages[grouping.index == label] for label in range(len(grouping.names))]
        if len(spans) < 2 or margin.within is not None or not all(len(span) for span in spans):
            return None
        centres = np.array([span.mean() for span in spans])
        if spans[-1][-1] == self.ages[-1]:
            centres[-1] = min(centres[-1], spans[-1][0] + OPEN_GROUP_CENTRE)
        if (np.diff(centres) <= 1).all() or (np.diff(centres) <= 0).any():
            return None
        return np.array([np.interp(self.ages, centres, unit) for unit in np.eye(len(spans))])

    def approach(self, margin: Margin, interpolation: Array | None) -> None:
        """Like `meet`, but with factors that vary smoothly with age, so that group edges get no step."""
        if interpolation is None:
            self.meet(margin)
            return
        sums = self.sums(margin)
        goal = self._goal(margin, sums)
        usable = (goal > FLOOR * sums) & (sums > 0)
        log_factor = np.log(np.where(usable, ratio(goal, sums, 1), 1))
        weights = np.where(usable, sums, 0)
        level = ratio((log_factor * weights).sum(axis=-1, keepdims=True), weights.sum(axis=-1, keepdims=True))
        shape = np.where(usable, np.clip(log_factor - level, -LARGEST_SMOOTH_STEP, LARGEST_SMOOTH_STEP), 0)
        self.cubes[self._years(margin)] *= margin.spread(
            np.exp(level + shape @ interpolation), 1, skip_age=True
        )

    def level_missing(self, margin: Margin) -> None:
        """Scale cells with a missing value like the known cells of the same area, sex, birthplace and age."""
        known = ~np.isnan(margin.target)
        axes = range(known.ndim)
        for kept in (None, *axes, *axes):
            others = tuple(axis for axis in axes if axis != kept)
            goal, sums = (
                np.where(known, cells, 0).sum(axis=others, keepdims=True)
                for cells in (margin.target, self.sums(margin))
            )
            factor = np.broadcast_to(np.maximum(ratio(goal, sums, 1), FLOOR), known.shape)
            self.cubes[self._years(margin)] *= (
                float(factor.flat[0]) if kept is None else margin.spread(factor, 1)
            )

    def _sweep_until_converged(self, margins: Sequence[Margin], sweeps: int, smoothly: bool) -> None:
        interpolations = [self._interpolation(margin) if smoothly else None for margin in margins]
        is_one_step = len(margins) == 1 and interpolations[0] is None
        for _ in range(1 if is_one_step else sweeps):
            before = None if is_one_step else self.cubes.copy()
            for margin, interpolation in zip(margins, interpolations, strict=True):
                self.approach(margin, interpolation)
            if before is not None and np.abs(self.cubes - before).max() < CONVERGED:
                return

    def run(self, margins: Sequence[Margin], incomplete: Sequence[Margin] = ()) -> None:
        """Patterns shape the start; shares and rates are then fitted with the counts; last, counts alone.

        Where margins conflict the sweeps settle into a cycle, and the last margin is the one met.
        `incomplete` are the margins that have missing values. A suppressed value starts from its estimate,
        and leaves its bounds only if a total needs it to.
        """
        for pattern in (margin for margin in margins if margin.use == "pattern"):
            self._sweep_until_converged([pattern], SHAPING_SWEEPS, smoothly=True)
            self._clear(pattern)
        for margin in incomplete:
            self.level_missing(margin)
        binding = [margin for margin in margins if margin.use != "pattern"]
        counts = [margin for margin in binding if margin.use == "counts"]
        filled = [each if each.estimate is None else replace(each, target=each.estimate) for each in binding]
        if len(counts) < len(binding) or any(self._interpolation(margin) is not None for margin in counts):
            self._sweep_until_converged(filled, SHAPING_SWEEPS, smoothly=True)
        suppressed = [margin for margin in filled if margin.estimate is not None]
        for margin in suppressed:
            self.meet(margin)
        counted = {year for margin in counts for year in margin.years}
        final = [replace(margin, use="bounds", empty=None) for margin in suppressed] + [
            margin for margin in binding if margin.use == "counts" or not counted.issuperset(margin.years)
        ]
        if final:
            self._sweep_until_converged(final, MOST_SWEEPS, smoothly=False)
