"""A small area's TFR and life expectancy as `small_area_indicators` has them, so that hypotheses meet those.

Age groups bias both indicators, so each is measured relative to the parent's, which has the same bias.
"""

from collections.abc import Sequence

import numpy as np
import polars as pl

from cohorte.base.axes import FEMALE, Array
from cohorte.base.frames import to_array
from cohorte.demography.arithmetic import ratio
from cohorte.engine.goals import Goal
from cohorte.engine.small_areas import GROUP_STARTS, MOTHER_GROUPS
from cohorte.register.small_areas import CELL

WIDTHS = np.diff(GROUP_STARTS, append=GROUP_STARTS[-1] + 5)
LEAST_EXPOSURE = 0.01


def _life_expectancy(rates: Array) -> Array:
    return (WIDTHS * np.exp(WIDTHS * rates / 2 - np.cumsum(WIDTHS * rates, axis=-1))).sum(axis=-1)


def shown_rate(
    goal: Goal, accounts: pl.DataFrame, areas: Sequence[str], years: Sequence[int], of_parent: Array
) -> Array:
    """The indicator of `areas[0]`. `areas` are all of one parent, whose exact value is `of_parent`."""

    def counts(name: str) -> Array:
        return to_array(accounts, name, {"area": areas, "year": years, **CELL})

    present = counts("population_start") + counts("births") + counts("population_end")
    exposure = (present - counts("ageing_in") + counts("ageing_out")) / 2
    if goal.hypothesis == "tfr":
        births, women = (
            each[:, :, FEMALE, MOTHER_GROUPS] for each in (counts("births_to_mothers"), exposure)
        )
        whole = ratio(births.sum(axis=0), women.sum(axis=0)).sum(axis=-1)
        return ratio(births[0], women[0]).sum(axis=-1) * ratio(of_parent, whole, 5)
    deaths, people = (each[:, :, goal.sexes].sum(axis=2) for each in (counts("deaths"), exposure))
    whole = ratio(deaths.sum(axis=0), people.sum(axis=0))
    own = np.where(people[0] > LEAST_EXPOSURE, ratio(deaths[0], people[0]), whole)
    return of_parent + _life_expectancy(own) - _life_expectancy(whole)
