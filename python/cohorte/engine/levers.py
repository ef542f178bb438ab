"""Which cells each area's goal may change in a year, so that no goal undoes another."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from cohorte.base.axes import FLOWS
from cohorte.engine.goals import BY_MIGRANTS, Goal


class Lever(NamedTuple):
    """Masks (unit, sex, birthplace): the cells that a goal acts on, and where it may change each flow."""

    acts_on: np.ndarray
    immigration: np.ndarray
    emigration: np.ndarray


def _kind(goal: Goal) -> str:
    return "migrants" if goal.hypothesis in BY_MIGRANTS else goal.hypothesis


def are_rivals(goal: Goal, other: Goal) -> bool:
    kinds = {_kind(goal), _kind(other)}
    return (len(kinds) == 1 or kinds <= {"migrants", *FLOWS}) and bool((goal.covers & other.covers).any())


def _levers(goals: Mapping[int, Goal]) -> dict[int, Lever] | None:
    """A goal acts on the cells that no narrower goal has taken. None if that leaves one with nothing."""
    taken: dict[str, np.ndarray] = defaultdict(lambda: np.zeros((), bool))
    levers = {}
    for at, goal in sorted(
        goals.items(),
        key=lambda item: (item[1].inside.sum(), _kind(item[1]) == "migrants", item[1].cells.sum()),
    ):
        free = goal.covers & ~taken[_kind(goal)]
        arriving, leaving = (free & ~taken[flow] if _kind(goal) == "migrants" else free for flow in FLOWS)
        if not (arriving | leaving).any():
            return None
        levers[at] = Lever(arriving | leaving, arriving, leaving)
        taken[_kind(goal)] = taken[_kind(goal)] | goal.covers
    return levers


def share_out(goals: Mapping[int, Goal], year: int) -> dict[int, Lever]:
    """Each goal's lever. A goal gets none if higher-ranked goals, or earlier ones of its rank, fix it."""
    if (levers := _levers(goals)) is not None:
        return levers
    levers = {}
    for at in sorted(goals, key=lambda at: -goals[at].rank[year]):
        levers = _levers({each: goals[each] for each in (*levers, at)}) or levers
    return levers
