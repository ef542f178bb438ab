"""Values for groups of ages, split smoothly into single ages. Both are on the last axis."""

from collections.abc import Callable

import numpy as np

from cohorte.base.axes import Array
from cohorte.demography.arithmetic import ratio

SWEEPS = 30
OPEN_GROUP_CENTRE = 4  # Years above its first age.
LARGEST_STEP = 1.5  # Log of a factor, from the schedule's own level.


def split_smoothly(
    values: Array, members: np.ndarray, pattern: Array, weights: Callable[[Array], Array] | None = None
) -> Array:
    """The `pattern`, bent so that each group has its value. `members` has axes (group, age).

    A value is the sum of its ages, or with `weights` their weighted mean. If it is NaN, its ages go on as the
    group before them does.
    """

    def factors(schedule: Array) -> Array:
        if weights is None:
            return ratio(values, schedule @ members.T)
        own = weights(schedule)
        return ratio(values * (own @ members.T), (schedule * own) @ members.T)

    ages, schedule = (
        np.arange(members.shape[1]),
        pattern * members.any(axis=0) + np.zeros((*values.shape[:-1], 1)),
    )
    centres = ratio(members @ ages, members.sum(axis=1))
    centres[-1] = min(centres[-1], members[-1].argmax() + OPEN_GROUP_CENTRE)
    is_known = ~np.isnan(values).any(axis=tuple(range(values.ndim - 1)))
    between = np.array([np.interp(ages, centres[is_known], unit) for unit in np.eye(is_known.sum())])
    for _ in range(SWEEPS if members.sum(axis=1).max() > 1 else 0):
        own = factors(schedule)[..., is_known]
        logs = np.log(np.where(own > 0, own, 1))
        level = ratio(logs.sum(axis=-1, keepdims=True), (own > 0).sum(axis=-1, keepdims=True))
        steps = np.clip(logs - level, -LARGEST_STEP, LARGEST_STEP) * (own > 0)
        schedule = schedule * np.exp(level + steps @ between)
    for _ in range(SWEEPS if weights else 1):
        schedule = schedule * (np.nan_to_num(factors(schedule), nan=1) @ members)
    return schedule
