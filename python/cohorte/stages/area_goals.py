"""Meet one scenario's goals for regions, for the areas above them and for small areas, all at once."""

from collections.abc import Mapping
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy.optimize import NoConvergence, anderson

from cohorte.base.axes import FLOWS, Array
from cohorte.base.errors import InputError, some_of
from cohorte.demography.arithmetic import shares
from cohorte.engine import Accounts
from cohorte.engine.cohort_shares import AreaYear
from cohorte.engine.constraining import Constrained
from cohorte.engine.goals import Goal
from cohorte.engine.national_goals import unmet
from cohorte.register.members import Members
from cohorte.stages.area_layout import Layout, Units, total_of
from cohorte.stages.area_paths import AreaPaths, Goals, Key
from cohorte.stages.small_area_changes import AreaChange, added_by, as_area_years, reaches

MOST_ROUNDS = 30
TOLERANCE = 3e-9  # Of a goal, or of a hundred times its unit size.
ALONE = np.ones(1, bool)


class Met(NamedTuple):
    constrained: Constrained
    accounts: Accounts  # Including what the small areas' hypotheses add.
    changes: list[AreaChange]
    goals: Goals  # NaN in the years in which a goal was dropped.


def _met(goals: Goals, constrained: Constrained) -> Goals:
    """The goals, with NaN in the years not met. They must be the first of those passed to `constrain`."""
    is_met = constrained.is_met.T
    return {
        key: goal._replace(
            values=np.where(np.append(met, np.ones(len(goal.values) - len(met))), goal.values, np.nan)
        )
        for (key, goal), met in zip(goals.items(), is_met, strict=False)
    }


class AreaGoals:
    def __init__(self, layout: Layout, paths: AreaPaths) -> None:
        self.layout, self.paths = layout, paths
        self.small_areas = reaches(layout.tables.small.small_areas, paths.areas, layout.holds_totals)
        self._last: tuple[Accounts, dict[str, AreaYear]] | None = None
        self.inherited = paths.inherited(layout.inside, layout.measure_reference)

    @cached_property
    def _before(self) -> Met:
        return self._meet(self.inherited, with_own=False)

    def _measure(self, goal: Goal, found: Met) -> Array:
        return self.layout.units.measure(goal, found.accounts, found.constrained.pair_factors)

    def _measure_before(self, goal: Goal) -> Array:
        """The goal's quantity under the central scenario's area rows, before this scenario's own."""
        return (
            self._measure(goal, self._before) if len(self.paths.central) else self.layout.units.measure(goal)
        )

    def _meet_small(self, area: str, units: Units, with_own: bool) -> tuple[Constrained, Goals]:
        def constrain(goals: Goals, before: Accounts | None = None) -> Constrained:
            implied = self.paths.implied(goals, partial(units.measure, accounts=before))
            return units.constrain([*goals.values(), *implied])

        goals = self.paths.inherited({area: ALONE}, units.measure)
        before = constrain(goals).accounts if goals and with_own else None
        if with_own:
            goals |= self.paths.own({area: ALONE}, partial(units.measure, accounts=before), goals)
        constrained = constrain(goals, before)
        return constrained, _met(goals, constrained)

    def _unchanged(self, constrained: Constrained) -> dict[str, AreaYear]:
        """The years of each small area that has rows, as its parent's projection gives them."""
        if not self._last or not all(map(np.array_equal, self._last[0], constrained.accounts)):
            layout, small = self.layout, self.layout.tables.small
            parents = sorted({layout.parent_of[area] for area in self.small_areas})
            finest = [code for parent in parents for code in small.finest[parent]]
            sums = Members(small.small_areas.filter(pl.col("area").is_in(list(self.small_areas))), finest)
            years = small.years(layout.parent_paths(constrained, constrained.accounts), parents)
            columns = zip(*([sums.summed(column) for column in year.accounts] for year in years), strict=True)
            by_area = zip(*(np.stack(column, axis=1) for column in columns), strict=True)
            self._last = (
                constrained.accounts,
                dict(zip(sums.areas, map(AreaYear._make, by_area), strict=True)),
            )
        return self._last[1]

    def _project(self, goals: Goals, offsets: Mapping[Key, Array], with_own: bool) -> Met:
        """Meets the goals once. Each small area is projected alone, and its change added to its parents."""
        layout = self.layout
        shifted = [goal._replace(offset=offsets.get(key, goal.offset)) for key, goal in goals.items()]
        constrained = layout.units.constrain(
            [
                *shifted,
                *self.paths.implied(goals, self._measure_before if with_own else layout.units.measure),
            ],
            layout.holds_totals,
        )
        accounts, met, changes = constrained.accounts, _met(goals, constrained), list[AreaChange]()
        for area, (inner, receiving, making_room) in self.small_areas.items():
            inside, years = layout.inside[layout.parent_of[area]], self._unchanged(constrained)[area]
            for change in (change for change in changes if change.area in inner and not change.making_room):
                years = AreaYear(*map(np.add, years, change.added))
            units = layout.alone(area, years, total_of(constrained.accounts, inside))
            own, its_goals = self._meet_small(area, units, with_own)
            added, met = added_by(own.accounts, units.reference.accounts), met | its_goals
            is_flow = any(key.hypothesis in (*FLOWS, "net_migration") for key in its_goals)
            changes.append(
                AreaChange(area, as_area_years(added, is_flow or not making_room), receiving, making_room)
            )
            if not making_room:
                part = shares(layout.units.base.sum(axis=(1, 2, 3)) * inside)[:, None, None, None]
                accounts = Accounts(
                    *(column + part * more for column, more in zip(accounts, added, strict=True))
                )
        return Met(constrained, accounts, changes, met)

    def _gaps(self, found: Met) -> dict[Key, Array]:
        """A large area's value less its goal, by year. Only small areas' hypotheses leave a gap."""
        return {
            key: np.nan_to_num(self._measure(goal, found) - goal.values[: len(self.layout.years)])
            for key, goal in found.goals.items()
            if key.area not in self.small_areas
        }

    def _meet(self, goals: Goals, with_own: bool) -> Met:
        """Meets the goals, with offsets for what small areas' rows add, found by Anderson's method."""
        found = self._project(goals, {}, with_own)
        if not self.small_areas or not (gaps := self._gaps(found)):
            return found
        sizes = np.array(
            [[np.nanmax([100 * found.goals[key].unit_size, *abs(found.goals[key].values)])] for key in gaps]
        )

        def remaining(offsets: Array) -> Array:
            nonlocal found
            if offsets.any():
                found = self._project(goals, dict(zip(gaps, offsets * sizes, strict=True)), with_own)
            return np.stack(list(self._gaps(found).values())) / sizes

        start = np.zeros((len(gaps), len(self.layout.years)))
        try:
            with np.errstate(invalid="ignore"):  # scipy's test of the first step divides two infinities.
                anderson(remaining, start, alpha=1, line_search=None, maxiter=MOST_ROUNDS, f_tol=TOLERANCE)
        except NoConvergence:
            key, gap = max(
                self._gaps(found).items(),
                key=lambda item: np.abs(item[1]).max() / found.goals[item[0]].unit_size,
            )
            goal, at = found.goals[key], int(np.abs(gap).argmax())
            others = some_of(
                list(dict.fromkeys(its.source for other, its in found.goals.items() if other != key))
            )
            raise InputError(
                unmet(goal.describe(at), goal.values[at], goal.values[at] + gap[at], others)
            ) from None
        return found

    def _with_own_effects(self, own: Goals) -> Goals:
        """The inherited goals, with the nation's shifted so as not to undo this scenario's rows."""
        national = {key: goal for key, goal in self.inherited.items() if key.birthplace}
        if not national or all(row.scenario != self.paths.scenario for row in self.paths.rows):
            return self.inherited
        others = {key: goal for key, goal in self.inherited.items() if key not in national}
        nil = {
            key: goal._replace(values=self._measure_before(goal) + 0 * goal.values)
            for key, goal in own.items()
        }
        changed, unchanged = self._meet(others | own, with_own=True), self._meet(others | nil, with_own=False)
        for key, goal in national.items():
            effect = self._measure(goal, changed) - self._measure(goal, unchanged)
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
