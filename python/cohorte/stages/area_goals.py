"""Meet one scenario's goals: those of regions and of the areas above them, and then those of small areas."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import polars as pl

from cohorte.base.axes import Array
from cohorte.engine.goals import KEPT, Goal, is_stock
from cohorte.engine.reference import Outcome
from cohorte.stages.area_layout import Layout
from cohorte.stages.area_paths import AreaPaths, Goals, Key
from cohorte.stages.pieces import Pieces
from cohorte.stages.plans import Planner, main_origins
from cohorte.stages.units import Units


class Met(NamedTuple):
    first: Sequence[Outcome]  # The regions before the small areas' rows.
    regions: Sequence[Outcome]
    units: Units | None  # The pieces before those rows, if there are any.
    pieces: Sequence[Outcome]
    goals: Goals  # NaN in the years in which a goal was dropped.


def _solved(planner: Planner, goals: Goals, implied: Sequence[Goal]) -> tuple[Sequence[Outcome], Goals]:
    """The years, and the goals with NaN where they are not met."""
    if not goals:
        return planner.units.reference.years, {}
    planned = [planner.planned(goal) for goal in (*goals.values(), *implied)]
    years, is_met = planner.units.constrain(planned)
    return years, {
        key: goal._replace(
            values=np.where(np.append(met, np.ones(len(goal.values) - len(met))), goal.values, np.nan)
        )
        for key, goal, met in zip(goals, planned, is_met.T, strict=False)
    }


class AreaGoals:
    def __init__(self, layout: Layout, paths: AreaPaths) -> None:
        self.layout, self.paths = layout, paths
        self.small_areas = sorted(paths.areas - layout.inside.keys())
        planned = {
            key.area for key in paths.by_key if key.area in self.small_areas and is_stock(key.hypothesis)
        }
        self.pieces = Pieces(layout, self.small_areas, main_origins(layout, planned))
        self.inherited = paths.inherited(layout.inside, layout.measure_reference)

    @cached_property
    def _before(self) -> Met:
        return self._meet(self.inherited, with_own=False)

    @cached_property
    def _unchanged_pieces(self) -> Units:
        return self.pieces.units(self.layout.units.reference.years)

    def _measure_before(self, goal: Goal) -> Array:
        """The goal's quantity under the central scenario's area rows, before this scenario's own."""
        return self.layout.units.measure(goal, self._before.regions if len(self.paths.central) else None)

    def _without_small_areas(self, key: Key, goal: Goal) -> Goal:
        """An own row's path has the effect of the central rows for small areas, which comes later."""
        if not (self.small_areas and len(self.paths.central) and self.paths.is_own(key)):
            return goal
        effect = self._measure_before(goal) - self.layout.units.measure(goal, self._before.first)
        return goal._replace(values=goal.values - effect)

    def _meet_small(
        self, units: Units, large: Goals, implied: list[Goal], with_own: bool
    ) -> tuple[Sequence[Outcome], Goals]:
        planner, areas = (
            Planner(self.layout, units, self.pieces),
            {area: units.inside[area] for area in self.small_areas},
        )

        def solve(goals: Goals, before: Sequence[Outcome] | None = None) -> tuple[Sequence[Outcome], Goals]:
            return _solved(
                planner,
                large | goals,
                implied + self.paths.implied(goals, partial(units.measure, years=before)),
            )

        goals = self.paths.inherited(areas, units.measure)
        if not with_own or not any(self.paths.is_own(key) for key in self.paths.by_key if key.area in areas):
            return solve(goals)
        before = solve(goals)[0] if goals else None
        return solve(goals | self.paths.own(areas, partial(units.measure, years=before), goals), before)

    def _meet(self, goals: Goals, with_own: bool) -> Met:
        """The large areas' goals are met twice: alone, and again beside those of small areas."""
        layout = self.layout
        implied = self.paths.implied(goals, self._measure_before if with_own else layout.units.measure)
        alone = {
            key: self._without_small_areas(key, goal) if with_own else goal for key, goal in goals.items()
        }
        first, met = _solved(Planner(layout, layout.units), alone, implied)
        if not self.small_areas:
            return Met(first, first, None, first, met)
        met = {key: goal._replace(values=goals[key].values + 0 * goal.values) for key, goal in met.items()}
        again = {
            key: goal._replace(values=np.where(goal.rank > KEPT, goal.values, np.nan))
            for key, goal in met.items()
            if is_stock(key.hypothesis) or not layout.holds_totals
        }
        units = self.pieces.units(first) if goals else self._unchanged_pieces
        pieces, both = self._meet_small(units, again, implied * (not layout.holds_totals), with_own)
        return Met(first, [self.pieces.regions(year) for year in pieces], units, pieces, met | both)

    def _with_own_effects(self, own: Goals) -> Goals:
        """The inherited goals, with the nation's shifted so as not to undo this scenario's rows."""
        national = {key: goal for key, goal in self.inherited.items() if key.birthplace}
        if not national or all(row.scenario != self.paths.scenario for row in self.paths.rows):
            return self.inherited
        others = {key: goal for key, goal in self.inherited.items() if key not in national}
        nil = {
            key: goal._replace(values=self._measure_before(goal) + 0 * goal.values, types={})
            for key, goal in own.items()
        }
        changed, unchanged = self._meet(others | own, with_own=True), self._meet(others | nil, with_own=False)
        measure = self.layout.units.measure
        for key, goal in national.items():
            effect = measure(goal, changed.regions) - measure(goal, unchanged.regions)
            national[key] = goal._replace(
                values=goal.values + np.pad(effect, (0, len(goal.values) - len(effect)))
            )
        return others | national

    def meet(self, national_paths: pl.DataFrame) -> Met:
        layout = self.layout
        own = self.paths.own(layout.inside, self._measure_before, self.inherited)
        goals = self._with_own_effects(own) | own
        if not (layout.holds_totals and layout.regions):
            everyone = layout.inside[layout.root]
            goals |= self.paths.national(
                layout.root, everyone, national_paths, layout.measure_reference, goals
            )
        return self._meet(goals, with_own=True)
