"""Meet one scenario's goals for regions, for the areas above them and for small areas, all at once."""

from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy.optimize import NoConvergence, anderson

from cohorte.base.axes import Array
from cohorte.base.errors import InputError, some_of
from cohorte.demography.arithmetic import shares
from cohorte.engine import Accounts
from cohorte.engine.constraining import Constrained
from cohorte.engine.goals import RATES, Goal
from cohorte.engine.national_goals import unmet
from cohorte.stages.area_layout import Layout, Units, total_of
from cohorte.stages.area_paths import AreaPaths, Goals, Key
from cohorte.stages.small_area_changes import added_by, with_changes
from cohorte.stages.small_area_rates import shown_rate

MOST_ROUNDS = 30
TOLERANCE = 3e-9  # Of a goal, or of a hundred times its unit size.
ALONE = np.ones(1, bool)


class Met(NamedTuple):
    constrained: Constrained
    accounts: Accounts  # Including what the small areas' hypotheses add.
    small: pl.DataFrame  # The small areas' accounts. Empty if none has a hypothesis.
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
        self.small_areas = sorted(paths.areas & layout.parent_of.keys())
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

    def _shown(self, area: str, goal: Goal, small: pl.DataFrame, accounts: Accounts) -> Array:
        """A small area's TFR or life expectancy, as the marts show it."""
        layout, parent = self.layout, self.layout.parent_of[area]
        of_parent = layout.units.measure(goal._replace(inside=layout.inside[parent]), accounts)
        return shown_rate(goal, small, [area, *layout.siblings(area)], layout.years, of_parent)

    def _meet_small(
        self,
        area: str,
        units: Units,
        bias: Callable[[Goal], Array],
        offsets: Mapping[Key, Array],
        with_own: bool,
    ) -> tuple[Constrained, Goals]:
        """Meets a small area's goals. `bias` is an indicator by age group less the same by single age."""

        def constrain(goals: Goals, before: Accounts | None = None) -> Constrained:
            biased = [goal._replace(offset=bias(goal) + offsets.get(key, 0)) for key, goal in goals.items()]
            return units.constrain(
                [*biased, *self.paths.implied(goals, partial(units.measure, accounts=before))]
            )

        goals = self.paths.inherited({area: ALONE}, lambda goal: units.measure(goal) + bias(goal))
        before = constrain(goals).accounts if goals and with_own else None
        if with_own:
            goals |= self.paths.own(
                {area: ALONE}, lambda goal: units.measure(goal, before) + bias(goal), goals
            )
        constrained = constrain(goals, before)
        return constrained, _met(goals, constrained)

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
        accounts, met = constrained.accounts, _met(goals, constrained)
        small = unchanged = layout.small_areas(constrained) if self.small_areas else pl.DataFrame()
        for area in self.small_areas:
            inside = layout.inside[layout.parent_of[area]]
            units = layout.alone(area, unchanged, total_of(constrained.accounts, inside))

            def bias(goal: Goal, area: str = area, units: Units = units) -> Array:
                if goal.hypothesis not in RATES:
                    return goal.offset
                return self._shown(area, goal, unchanged, constrained.accounts) - units.measure(goal)

            own, its_goals = self._meet_small(area, units, bias, offsets, with_own)
            added, met = added_by(own.accounts, units.reference.accounts), met | its_goals
            making_room = [code for code in layout.siblings(area) if code not in self.small_areas]
            is_flow = any(
                key.hypothesis in ("immigration", "emigration", "net_migration") for key in its_goals
            )
            small = with_changes(
                small, area, added, layout.years, making_room if layout.holds_totals else None, is_flow
            )
            if not layout.holds_totals:
                part = shares(layout.units.base.sum(axis=(1, 2, 3)) * inside)[:, None, None, None]
                accounts = Accounts(
                    *(column + part * more for column, more in zip(accounts, added, strict=True))
                )
        return Met(constrained, accounts, small, met)

    def _gaps(self, found: Met) -> dict[Key, Array]:
        """The value in the marts less the goal, by year. Only small areas' hypotheses leave a gap."""
        gaps, years = {}, len(self.layout.years)
        for key, goal in found.goals.items():
            if key.area not in self.small_areas:
                shown = self._measure(goal, found)
            elif key.hypothesis in RATES:
                shown = self._shown(key.area, goal, found.small, found.accounts)
            else:
                continue
            gaps[key] = np.nan_to_num(shown - goal.values[:years])
        return gaps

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
