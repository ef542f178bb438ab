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


def _solved(
    planner: Planner, goals: Goals, implied: Sequence[Goal], on: Sequence[Outcome] | None = None
) -> tuple[Sequence[Outcome], Goals]:
    """The years, and the goals with NaN where they are not met. They change `on`, or else the reference."""
    units = planner.units.on(on) if on else planner.units
    if not goals:
        return units.reference.years, {}
    planned = [planner.planned(goal) for goal in (*goals.values(), *implied)]
    years, is_met = units.constrain(planned)
    return years, {
        key: goal._replace(
            values=np.where(np.append(met, np.ones(len(goal.values) - len(met))), goal.values, np.nan)
        )
        for key, goal, met in zip(goals, planned, is_met.T, strict=False)
    }


def _after(goals: Goals, earlier: Goals) -> Goals:
    """For a reference that has met the `earlier` ones."""
    return {
        key: goal._replace(housed=earlier[key].types) if key in earlier else goal
        for key, goal in goals.items()
    }


def _shifted(goal: Goal, by: Array) -> Goal:
    return goal._replace(values=goal.values + np.pad(by, (0, len(goal.values) - len(by))))


class AreaGoals:
    """The central scenario's goals are met first, and a scenario's own change that. So a nil row is nil."""

    def __init__(self, layout: Layout, paths: AreaPaths) -> None:
        self.layout, self.paths = layout, paths
        self.small_areas = sorted(paths.areas - layout.inside.keys())
        planned = {
            key.area for key in paths.by_key if key.area in self.small_areas and is_stock(key.hypothesis)
        }
        self.pieces = Pieces(layout, self.small_areas, main_origins(layout, planned))
        self.inherited = paths.inherited(layout.inside, layout.measure_reference)
        self.planner = Planner(layout, layout.units)
        self.implied = paths.implied(self.inherited, layout.units.measure)
        self.first, self.met = _solved(self.planner, self.inherited, self.implied)
        self.has_central_small_areas = paths.central["area"].is_in(self.small_areas).any()

    def _again(self, large: Goals, implied: list[Goal]) -> tuple[Goals, list[Goal]]:
        """The large areas' goals are met twice: alone, and again beside those of small areas."""
        holds_totals = self.layout.holds_totals
        return {
            key: goal._replace(values=np.where(goal.rank > KEPT, goal.values, np.nan), housed=goal.types)
            for key, goal in large.items()
            if is_stock(key.hypothesis) or not holds_totals
        }, implied * (not holds_totals)

    def _areas(self, units: Units) -> dict[str, np.ndarray]:
        return {area: units.inside[area] for area in self.small_areas}

    def _inherit_small(self, first: Sequence[Outcome]) -> Met:
        """The small areas' inherited goals, inside these regions. Its goals are theirs alone."""
        units, measure = self.pieces.units(first), self.layout.units.measure
        if not (goals := self.paths.inherited(self._areas(units), units.measure)):
            return Met(first, first, units, units.reference.years, {})

        def as_they_are(goal: Goal) -> Goal:
            return _shifted(goal, measure(goal, first) - measure(goal, self.first))

        large = {key: as_they_are(goal) for key, goal in self.met.items()}
        large, implied = self._again(large, list(map(as_they_are, self.implied)))
        implied += self.paths.implied(goals, units.measure)
        pieces, met = _solved(Planner(self.layout, units, self.pieces), large | goals, implied)
        return Met(
            first, list(map(self.pieces.regions, pieces)), units, pieces, {key: met[key] for key in goals}
        )

    @cached_property
    def _before(self) -> Met:
        return self._inherit_small(self.first)

    @property
    def _regions_before(self) -> Sequence[Outcome]:
        return self._before.regions if self.has_central_small_areas else self.first

    def _measure_before(self, goal: Goal) -> Array:
        """The goal's quantity under the central scenario's area rows, before this scenario's own."""
        return self.layout.units.measure(goal, self._regions_before)

    def _without_small_areas(self, key: Key, goal: Goal) -> Goal:
        """An own row's path has the effect of the central rows for small areas, which comes later."""
        if not (self.has_central_small_areas and self.paths.is_own(key)):
            return goal
        return _shifted(goal, self.layout.units.measure(goal, self.first) - self._measure_before(goal))

    def _meet_small(self, before: Met, large: Goals, implied: list[Goal], is_changed: bool) -> Met:
        assert before.units
        measure = partial(before.units.measure, years=before.pieces)
        own = self.paths.own(self._areas(before.units), measure, before.goals)
        if not own and not (is_changed and before.goals):
            return before._replace(goals=large | before.goals)
        goals, (again, implied) = _after(before.goals | own, before.goals), self._again(large, implied)
        planner = Planner(self.layout, before.units, self.pieces)
        pieces, met = _solved(
            planner, again | goals, implied + self.paths.implied(goals, measure), before.pieces
        )
        return before._replace(
            regions=list(map(self.pieces.regions, pieces)), pieces=pieces, goals=large | met
        )

    def _meet(self, goals: Goals) -> Met:
        implied, first = self.paths.implied(goals, self._measure_before), self.first
        if is_changed := any(goal is not self.inherited.get(key) for key, goal in goals.items()):
            alone = {key: self._without_small_areas(key, goal) for key, goal in goals.items()}
            first, met = _solved(self.planner, _after(alone, self.inherited), implied, self.first)
            met = {
                key: goal._replace(values=goals[key].values + 0 * goal.values) for key, goal in met.items()
            }
        else:
            met = {key: self.met[key] for key in goals}
        if not self.small_areas:
            return Met(first, first, None, first, met)
        return self._meet_small(
            self._inherit_small(first) if is_changed else self._before, met, implied, is_changed
        )

    def _with_own_effects(self, own: Goals) -> Goals:
        """The inherited goals, with the nation's shifted so as not to undo this scenario's rows."""
        national = {key: goal for key, goal in self.inherited.items() if key.birthplace}
        if not national or all(row.scenario != self.paths.scenario for row in self.paths.rows):
            return self.inherited
        others = {key: goal for key, goal in self.inherited.items() if key not in national}
        changed, measure = self._meet(others | own).regions, self.layout.units.measure
        return others | {
            key: _shifted(goal, measure(goal, changed) - self._measure_before(goal))
            for key, goal in national.items()
        }

    def meet(self, national_paths: pl.DataFrame) -> Met:
        layout = self.layout
        own = self.paths.own(layout.inside, self._measure_before, self.inherited)
        goals = self._with_own_effects(own) | own
        if not (layout.holds_totals and layout.regions):
            everyone = layout.inside[layout.root]
            goals |= self.paths.national(
                layout.root, everyone, national_paths, layout.measure_reference, goals
            )
        return self._meet(goals)
