"""One year of a parent's accounts, shared among its small areas by single age. Axes (area, sex, cohort)."""

from typing import NamedTuple

import numpy as np

from cohorte.base.axes import FEMALE, Array
from cohorte.demography.arithmetic import ratio
from cohorte.engine.share_rates import ShareRates, cohort_shares
from cohorte.engine.step import as_cohorts

FADING = 0.9  # What is left of an area's net gain after a year.
MOST_ARRIVALS = 3  # Times the past ones.


class AreaYear(NamedTuple):
    """Internal migration is what closes each cohort's account. A parent's year has no axis of areas."""

    start: Array  # By age.
    births: Array  # Its last axis has one position.
    children: Array  # The births to the cohort's women.
    deaths: Array
    immigration: Array
    emigration: Array
    end: Array

    @property
    def opening(self) -> Array:
        opening = as_cohorts(self.start)
        opening[..., :1] = self.births
        return opening


class RelativeRates(NamedTuple):
    """An area's rates over its parent's."""

    children: Array
    deaths: Array
    immigration: Array
    emigration: Array


def relative_survival(relative_deaths: Array, death_rates: Array) -> Array:
    return np.exp((1 - relative_deaths) * death_rates)


def share_out(
    start: Array, rates: ShareRates, relative: RelativeRates, parent: AreaYear, ahead: int
) -> AreaYear:
    """The areas' accounts in the year that ends `ahead` years after the base. They add up to the parent's."""
    opening, sizes = as_cohorts(start), start.sum(axis=(1, 2))
    survival = relative_survival(relative.deaths, ratio(parent.deaths, (parent.opening + parent.end) / 2))
    level = np.clip(1 - (1 - FADING**ahead) * rates.excess, 0, MOST_ARRIVALS)
    level *= ratio(sizes / sizes.sum(), rates.usual_share)
    weights = rates.staying * cohort_shares(opening * survival, start) + level[:, None, None] * rates.arriving
    end = parent.end * cohort_shares(weights, start)

    children = parent.children * cohort_shares((opening + end) * relative.children, start)
    born = cohort_shares(children[:, FEMALE].sum(axis=-1)[:, None, None], start)
    opening[..., :1] = births = parent.births * born
    end[..., :1] = parent.end[..., :1] * cohort_shares(born * survival[..., :1], start)
    present = opening + end
    deaths, immigration, emigration = (
        getattr(parent, event) * cohort_shares(present * getattr(relative, event), start)
        for event in RelativeRates._fields[1:]
    )
    return AreaYear(start, births, children, deaths, immigration, emigration, end)
