"""The nation's migrants by sex and cohort from the levels of the two flows, and the levels that meet a
net.
"""

from typing import NamedTuple

import numpy as np

from cohorte.base.axes import Array
from cohorte.demography.arithmetic import ratio
from cohorte.engine import step
from cohorte.engine.nation import NationalAssumptions, one_year

MOST_ATTEMPTS = 60
TOLERANCE = 1e-12  # Of the population.


class Levels(NamedTuple):
    """Axes (..., sex, birthplace). Emigration is in persons, or is a sum of rates."""

    immigration: Array
    emigration: Array


class Profiles(NamedTuple):
    """Axes (sex, birthplace, cohort). Migrants beyond the `usual` levels have the standard ages."""

    immigration: Array
    emigration: Array
    usual: Levels
    standard_immigration: Array
    standard_emigration: Array

    def applied(self, levels: Levels) -> dict[str, Array]:
        """The fields of NationalAssumptions that say how many migrate."""
        arriving, leaving = (
            ratio(np.minimum(level, usual), level, 1)[..., None]
            for level, usual in zip(levels, self.usual, strict=True)
        )
        return {
            "immigration": levels.immigration[..., None]
            * (arriving * self.immigration + (1 - arriving) * self.standard_immigration),
            "emigration": levels.emigration,
            "emigration_calendar": leaving * self.emigration + (1 - leaving) * self.standard_emigration,
        }


def _moved(levels: Levels, change: float, mix: Levels, is_net: bool) -> Levels:
    """More net migration is more immigrants.

    Less is fewer of them, down to half, and then more emigrants. If the flows are net, it is more emigrants.
    """
    arrivals = max(change, 0 if is_net else -levels.immigration.sum() / 2)
    immigration = levels.immigration + arrivals * mix.immigration
    return Levels(np.maximum(immigration, 0), levels.emigration + (arrivals - change) * mix.emigration)


def meet_net(
    base: Array,
    given: NationalAssumptions,
    levels: Levels,
    profiles: Profiles,
    is_intensity: bool,
    net: Array,
    net_rate: Array,
) -> tuple[Levels, Array, Array]:
    """One unit's yearly levels, moved so that net migration is `net` plus `net_rate` of the population; that
    net; and each year's end population.

    Where the goal is NaN, the levels stay.
    """
    population, found, change = base[None], [], 0.0
    is_net = bool(np.isfinite(profiles.usual.immigration).all())
    for year, values in enumerate(zip(*given, strict=True)):
        stated, goal = (
            Levels(*(level[year] for level in levels)),
            net[year] + net_rate[year] * population.sum(),
        )
        sizes = population.sum(axis=-1)
        arriving = (
            stated.immigration
            if stated.immigration.any()
            else np.zeros_like(sizes) + (np.arange(sizes.shape[-1]) == sizes.shape[-1] - 1)
        )
        leaving = (
            stated.emigration if stated.emigration.any() else np.ones_like(sizes) if is_intensity else sizes
        )
        persons = (
            leaving * (profiles.standard_emigration * population).sum(axis=-1) if is_intensity else leaving
        )
        mix, change = (
            Levels(arriving / arriving.sum(), ratio(leaving, persons.sum())),
            0.0 if np.isnan(goal) else change,
        )
        for _ in range(MOST_ATTEMPTS):
            moved = _moved(stated, change, mix, is_net)
            accounts = one_year(
                population,
                NationalAssumptions(*values)._replace(**profiles.applied(moved)),
                year,
                is_intensity,
            )
            reached = accounts.immigration.sum() - accounts.emigration.sum()
            if not abs(goal - reached) > TOLERANCE * population.sum():
                break
            change += goal - reached
        else:
            step.fail_where(np.ones(1, bool), "The net migration cannot be met", year)
        population = step.checked_end(accounts, year)
        found.append((*moved, reached, population.sum()))
    immigration, emigration, nets, totals = map(np.stack, zip(*found, strict=True))
    return Levels(immigration, emigration), nets, totals
