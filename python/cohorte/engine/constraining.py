"""Project some units again at the rates of a reference projection, changed until areas meet their goals."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from cohorte.base.axes import Array
from cohorte.base.errors import InputError, some_of
from cohorte.engine import step
from cohorte.engine.constrained_year import ConstrainedYear, Start
from cohorte.engine.goals import KEPT, RATES, STATED, Goal, StandardRates, measure
from cohorte.engine.levers import are_rivals
from cohorte.engine.national_goals import ROUNDING, unmet
from cohorte.engine.newcomers import Estate
from cohorte.engine.reference import Outcome, Reference

MOST_PASSES = 400
TOLERANCE = 1e-9  # Of a goal, or of its unit size.


class Constrained(NamedTuple):
    years: Sequence[Outcome]
    is_met: np.ndarray  # year, goal: not where it gave way


def _solve_year(state: ConstrainedYear) -> tuple[Outcome, dict[int, float]]:
    """The year, and for each goal that it misses, what it reaches."""
    year, scale = state.year, max(state.mean.max(), 1)
    for _ in range(MOST_PASSES):
        outcome, change = state.solve_once()
        missed = {}
        for at, goal in state.goals.items():
            wanted, reached = goal.values[year], measure(goal, outcome, state.standard)
            allowed = (
                TOLERANCE * max(abs(wanted), goal.unit_size)
                if at in state.levers
                else ROUNDING[goal.hypothesis not in RATES]
            )
            if not abs(reached - wanted) <= allowed:
                missed[at] = reached
        if not missed.keys() & state.levers and change <= 1e-10 * scale:
            return outcome, missed
        for at in missed.keys() & state.levers:
            state.adjust(at, missed[at], outcome)
    step.fail_where(np.array([not missed]), "The areas' hypotheses cannot be met together", year)
    return outcome, missed


def _one_year(
    start: Callable[[Mapping[int, Goal]], ConstrainedYear], goals: dict[int, Goal]
) -> tuple[Estate, Outcome, set[int]]:
    """Also the goals that are met. If one cannot be, it or a rival gives way, or else the build stops."""
    state = start(goals)
    outcome, missed = _solve_year(state)
    year = state.year
    for at in sorted(missed, key=lambda at: -abs(missed[at] - goals[at].values[year]) / goals[at].unit_size):
        goal = goals[at]
        if at not in state.levers and goal.rank[year] < STATED:
            continue
        rivals = [other for other in goals if other != at and are_rivals(goal, goals[other])]
        weakest = min([at, *rivals], key=lambda other: (goals[other].rank[year], -goals[other].covers.sum()))
        if goals[weakest].rank[year] < STATED and (rivals or goal.rank[year] == KEPT):
            return _one_year(start, {other: its for other, its in goals.items() if other != weakest})
        others = some_of(list(dict.fromkeys(goals[other].source for other in rivals)))
        raise InputError(unmet(goal.describe(year), goal.values[year], missed[at], others))
    return state.estate, outcome, goals.keys() - missed.keys()


def _active(goals: Sequence[Goal], year: int) -> dict[int, Goal]:
    """A plan that is only kept would undo any other goal for migration in its area, so it gives way."""
    active = {at: goal for at, goal in enumerate(goals) if not np.isnan(goal.values[year])}
    others = [
        goal.inside for goal in active.values() if goal.rank[year] > KEPT and goal.hypothesis not in RATES
    ]
    return {
        at: goal
        for at, goal in active.items()
        if goal.rank[year] > KEPT or all((inside & ~goal.inside).any() for inside in others)
    }


def constrain(
    base: Array, reference: Reference, goals: Sequence[Goal], standard: StandardRates
) -> Constrained:
    extra = reference.years[0].extra_households[0]
    start, years = Start(base, Estate(0 * extra, 0 * extra), extra), []
    is_met = np.zeros((len(reference.years), len(goals)), bool)
    for year in range(len(is_met)):
        estate, outcome, met = _one_year(
            partial(ConstrainedYear, start, reference, standard, year), _active(goals, year)
        )
        is_met[year, list(met)] = True
        years.append(outcome)
        start = Start(step.checked_end(outcome.accounts, year), estate, outcome.extra_households[1])
    return Constrained(years, is_met)
