"""For IGE's method: each small area's net migration against its parent's, from the change in its stocks."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from cohorte.base.axes import FEMALE, GROUP_STARTS, Array
from cohorte.demography.arithmetic import grouped, ratio
from cohorte.engine.ige import aged
from cohorte.register.small_area_cubes import Block, ParentCubes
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
        start, end = (_on(shares, at) * grouped(parent(at)) for at in (year, year + 1))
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


def calibration(parent: ParentCubes, events: Sequence[Block], span: int, fewest_events: float) -> list[Block]:
    """Migration factors over the window up to the last count. `exposure` is 1 if by age, and else 0."""
    shares = {date: ratio(groups, groups.sum(axis=0)) for date, groups in sorted(parent.counted.items())}
    last = math.ceil(max(shares, default=0))
    years = range(max(math.floor(min(shares, default=0)), last - span), last)
    if len(shares) < 2 or not years:
        how = "It cannot be calibrated with the stocks of one date, so it follows the flows alone."
        parent.used["net migration", how].add(last)
        return []

    def rates(measure: str) -> Array:
        blocks = [block for block in events if block.measure == measure and block.is_used]
        counts = np.sum([block.value for block in blocks], axis=0)
        people = np.sum([block.exposure for block in blocks], axis=0)
        is_too_small = counts.sum(axis=(1, 2), keepdims=True) < fewest_events
        return np.where(is_too_small, ratio(counts.sum(axis=0), people.sum(axis=0)), ratio(counts, people))

    by_age = parent.dates_with_ages > 1
    factor = migration_factors(
        shares,
        lambda year: parent.own("population", year)[0, :, 0],
        years,
        rates("births"),
        rates("deaths"),
        by_age,
    )
    detail = "by age" if by_age else "in total, as fewer than two tables have ages"
    parent.used["net migration", f"Calibrated to the change between each area's stocks, {detail}."].update(
        years
    )
    return [
        Block(
            "migration_factor",
            last,
            factor,
            np.full(factor.shape, float(by_age)),
            np.zeros(len(factor), bool),
        )
    ]
