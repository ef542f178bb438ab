"""Small areas' special populations: taken from their parent's path, and added to what a method shares out."""

from collections.abc import Iterator

import numpy as np

from cohorte.base.axes import Array
from cohorte.demography.arithmetic import ratio
from cohorte.engine.cohort_shares import AreaYear
from cohorte.engine.step import as_cohorts
from cohorte.stages.parents import ParentPath


def _within(own: Array, whole: Array) -> Array:
    """No more than the parent has. `own` has axes (year, area, sex, age)."""
    return own * np.minimum(ratio(np.maximum(whole, 0) * (1 - 1e-9), own.sum(axis=1), 1), 1)[:, None]


def set_apart(parent: ParentPath, people: Array, is_internal: bool) -> tuple[ParentPath, Iterator[AreaYear]]:
    """The parent without them, and their years. `people` has axes (date, area, sex, age).

    They die at the parent's rates. Unless their turnover `is_internal`, it is in its flows with abroad.
    """
    whole, end = parent.accounts, _within(people[1:], parent.end)
    start = np.concatenate([people[:1], end[:-1]])
    opening = as_cohorts(start)
    deaths = (opening + end) * ratio(whole.deaths, whole.opening + parent.end)[:, None]
    abroad = (end - opening + deaths) * (not is_internal)
    immigration = _within(np.maximum(abroad, 0), whole.immigration)
    emigration = _within(np.maximum(-abroad, 0), whole.emigration)
    own = {"opening": opening, "deaths": deaths, "immigration": immigration, "emigration": emigration}
    others = {name: np.maximum(getattr(whole, name) - each.sum(axis=1), 0) for name, each in own.items()}
    years = map(AreaYear, start, 0 * end[..., :1], 0 * end, deaths, immigration, emigration, end)
    return parent._replace(accounts=whole._replace(**others), end=parent.end - end.sum(axis=1)), years
