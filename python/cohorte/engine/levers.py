"""Which cells each area's goal may change in a year, so that no goal undoes another."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from cohorte.base.axes import FLOWS, Array
from cohorte.engine.goals import MOVES, NET, Goal, is_stock

STOCK = "stock"


class Lever(NamedTuple):
    """Masks (unit, sex, birthplace): the cells that a goal acts on, and where it may change each flow."""

    acts_on: np.ndarray
    immigration: np.ndarray
    emigration: np.ndarray
    origins: Array | None = None  # unit: the shares of a plan's newcomers. With none, all come from abroad.


def _kind(goal: Goal) -> str:
    return STOCK if is_stock(goal.hypothesis) else goal.hypothesis


def are_rivals(goal: Goal, other: Goal) -> bool:
    kinds = {_kind(goal), _kind(other)}
    is_alike = (
        len(kinds) == 1 or kinds <= {STOCK, NET, *FLOWS} or (STOCK in kinds and kinds <= {STOCK, *MOVES})
    )
    return is_alike and bool((goal.covers & other.covers).any())


def _origins(goal: Goal, stocks: np.ndarray) -> Array | None:
    """An area gives nobody if it has a stock of its own to meet. `stocks` has all such areas' units."""
    is_beside = ~stocks[:, goal.inside].all(axis=1)
    is_free = ~goal.inside & ~stocks[is_beside].any(axis=0)
    for weights in goal.plan.origins * is_free if goal.plan else ():
        if weights.any():
            return weights / weights.sum()
    return None


def _levers(goals: Mapping[int, Goal]) -> dict[int, Lever] | None:
    """A goal acts on the cells that no narrower goal has taken. None if that leaves one with nothing."""
    taken: dict[str, np.ndarray] = defaultdict(lambda: np.zeros((), bool))
    stocks, levers = np.array([goal.inside for goal in goals.values() if _kind(goal) == STOCK]), {}

    def width(at: int) -> tuple:
        goal = goals[at]
        return goal.inside.sum(), _kind(goal) == STOCK, _kind(goal) == NET, goal.cells.sum()

    for at in sorted(goals, key=width):
        goal, kind = goals[at], _kind(goals[at])
        free = goal.covers & ~taken[kind]
        arriving, leaving = (
            free & ~taken[NET] & ~taken[flow] if kind in (STOCK, NET) else free for flow in FLOWS
        )
        moving = free & ~taken[MOVES[0]] & ~taken[MOVES[1]]
        origins = _origins(goal, stocks) if kind == STOCK and moving.any() else None
        acts_on = arriving | leaving if origins is None else moving
        if not acts_on.any():
            return None
        levers[at] = Lever(acts_on, arriving & acts_on, leaving & acts_on, origins)
        for name in (STOCK, NET) if kind == STOCK and origins is None else (kind,):
            taken[name] = taken[name] | goal.covers
    return levers


def share_out(goals: Mapping[int, Goal], year: int) -> dict[int, Lever]:
    """Each goal's lever. A goal gets none if higher-ranked goals, or earlier ones of its rank, fix it."""
    if (levers := _levers(goals)) is not None:
        return levers
    levers = {}
    for at in sorted(goals, key=lambda at: -goals[at].rank[year]):
        levers = _levers({each: goals[each] for each in (*levers, at)}) or levers
    return levers
