"""Each small area's net migration relative to its parent, estimated from the change between its stocks."""

from collections.abc import Callable, Mapping

import numpy as np

from cohorte.base.axes import FEMALE, Array
from cohorte.demography.arithmetic import ratio
from cohorte.engine.small_areas import GROUP_STARTS, aged
from cohorte.register.standard_schedules import migration_rates

# A group's own factor counts as much as its area's once it has this many person-years.
CREDIBLE_EXPOSURE = 100
FACTOR_RANGE = (0.5, 2.0)
MIDDLE_AGES = GROUP_STARTS + np.diff(GROUP_STARTS, append=102) / 2


def _on(shares: Mapping[float, Array], year: int) -> Array:
    weights = (np.interp(year, list(shares), unit) for unit in np.eye(len(shares)))
    return sum(
        (weight * share for weight, share in zip(weights, shares.values(), strict=True) if weight),
        np.zeros(1),
    )


def migration_factors(
    shares: Mapping[float, Array],
    parent: Callable[[int], Array],
    years: range,
    fertility: Array,
    mortality: Array,
    by_age: bool,
) -> Array:
    """Axes (area, sex, group): people counted over those that births, deaths and ageing would leave.

    `shares` are the areas' parts of each group, by date in years, and `parent` gives its people by sex and
    age. The rates are those that the projection will use, so that the two together give the change.
    """
    counted = expected = np.zeros(mortality.shape)
    for year in years:
        start, end = (
            _on(shares, at) * np.add.reduceat(parent(at), GROUP_STARTS, axis=-1) for at in (year, year + 1)
        )
        births = (fertility * start)[:, FEMALE].sum(axis=-1)
        newborns = ratio(births, births.sum())[:, None] * end[..., 0].sum(axis=0)
        survivors = start * np.exp(-mortality)
        # Those who reach a group's first age come from the group below.
        reaching = np.pad(parent(year + 1)[:, GROUP_STARTS[1:]], [(0, 0), (0, 1)])
        passing = np.minimum(ratio(reaching, survivors.sum(axis=0)), 1)
        passing[:, 0] = 1
        natural = aged(np.concatenate([newborns[..., None], survivors], axis=-1), passing)
        counted, expected = counted + end, expected + natural * ratio(end.sum(axis=0), natural.sum(axis=0))

    def with_total(factor: Array) -> Array:
        """What the area's total lacks is added at the usual ages of migrants."""
        schedule = migration_rates(MIDDLE_AGES)
        gap = (counted - factor * expected).sum(axis=-1, keepdims=True)
        return factor + schedule * ratio(gap, (expected * schedule).sum(axis=-1, keepdims=True))

    factor = with_total(np.ones_like(expected))
    if by_age:
        factor = with_total((counted + CREDIBLE_EXPOSURE * factor) / (expected + CREDIBLE_EXPOSURE))
    return np.clip(factor, *FACTOR_RANGE)
