"""Naive forecasts to beat. Each takes the populations known at the base, with axes (year, area, sex, age)."""

import numpy as np

from cohorte.base.axes import FEMALE, MOTHER_AGES, Array
from cohorte.demography.arithmetic import ratio
from cohorte.engine.step import as_cohorts

RECENT_YEARS = 5


def no_change(history: Array, horizon: int) -> Array:
    return np.stack([history[-1]] * horizon)


def linear_growth(history: Array, horizon: int) -> Array:
    """Each cell goes on changing by its mean yearly change. A baseline may fall below zero."""
    recent = history[-RECENT_YEARS - 1 :]
    return recent[-1] + np.arange(1, horizon + 1)[:, None, None, None] * np.diff(recent, axis=0).mean(axis=0)


def cohort_change_ratios(history: Array, horizon: int) -> Array:
    """Hamilton-Perry: cohorts change by their age's recent ratio, and infants keep their ratio to women."""
    recent = history[-RECENT_YEARS - 1 :]

    def women(population: Array) -> Array:
        return population[..., FEMALE, None, MOTHER_AGES.start : MOTHER_AGES.stop].sum(axis=-1)

    growth = ratio(recent[1:].sum(axis=0), as_cohorts(recent[:-1]).sum(axis=0), 1)
    infants = ratio(recent[-1, ..., 0], women(recent[-1]))
    years = [recent[-1]]
    for _ in range(horizon):
        years.append(as_cohorts(years[-1]) * growth)
        years[-1][..., 0] = infants * women(years[-1])
    return np.stack(years[1:])


BASELINES = {baseline.__name__: baseline for baseline in (no_change, linear_growth, cohort_change_ratios)}
