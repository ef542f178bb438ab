"""Simple forecasts to beat, with axes (year, area, sex, age).

Each takes the areas' yearly `history` up to the base, and the forecast of their sum in the years after it.
"""

import numpy as np

from cohorte.base.axes import FEMALE, MOTHER_AGES, Array
from cohorte.demography.arithmetic import ratio, shares
from cohorte.engine.step import as_cohorts

CELLS = (-2, -1)
SWEEPS = 20


def _ahead(whole: Array) -> Array:
    return np.arange(1.0, len(whole) + 1)


def no_change(history: Array, whole: Array) -> Array:
    return np.stack([history[-1]] * len(whole))


def linear_growth(history: Array, whole: Array) -> Array:
    """Each cell goes on changing by its mean yearly change. A baseline may fall below zero."""
    return history[-1] + _ahead(whole)[:, None, None, None] * np.diff(history, axis=0).mean(axis=0)


def cohort_change_ratios(history: Array, whole: Array) -> Array:
    """Hamilton-Perry: cohorts change by their age's recent ratio, and infants keep their ratio to women.

    A cohort of under one person has the ratio of all the areas: its own could be any size.
    """

    def women(population: Array) -> Array:
        return population[..., FEMALE, None, MOTHER_AGES.start : MOTHER_AGES.stop].sum(axis=-1)

    after, before = history[1:].sum(axis=0), as_cohorts(history[:-1]).sum(axis=0)
    pooled = ratio(after.sum(axis=0), before.sum(axis=0), 1)
    growth = np.where(before >= len(history) - 1, ratio(after, before), pooled)
    infants = ratio(history[-1, ..., 0], women(history[-1]))
    years = [history[-1]]
    for _ in whole:
        years.append(as_cohorts(years[-1]) * growth)
        years[-1][..., 0] = infants * women(years[-1])
    return np.stack(years[1:])


def _constrained(people: Array, totals: Array, whole: Array) -> Array:
    """Fitted to the whole's cells, and last to the areas' `totals`."""
    people = people + 1e-6
    for _ in range(SWEEPS):
        people *= ratio(whole, people.sum(axis=1))[:, None]
        people *= ratio(totals, people.sum(axis=CELLS))[..., None, None]
    return people


def _constant_shares(history: Array, whole: Array) -> Array:
    return whole.sum(axis=CELLS)[:, None] * shares(history[-1].sum(axis=CELLS))


def constant_share(history: Array, whole: Array) -> Array:
    """Each area keeps its share of the whole, and as far as it can of each age."""
    return _constrained(no_change(history, whole), _constant_shares(history, whole), whole)


def wilson_grossman(history: Array, whole: Array) -> Array:
    """Hamilton-Perry's ages, with totals halfway between a constant share and a variable share of growth.

    After Wilson and Grossman (2022). Growth goes on in a line and decline at its rate, and what the whole's
    growth leaves over is shared by the size of each change.
    """
    first, base = history[[0, -1]].sum(axis=CELLS)
    spans = _ahead(whole)[:, None] / (len(history) - 1)
    change = np.where(base > first, (base - first) * spans, base * (ratio(base, first, 1) ** spans - 1))
    rest = whole.sum(axis=CELLS) - base.sum() - change.sum(axis=1)
    variable = np.maximum(base + change + rest[:, None] * shares(np.abs(change) + 1e-9 * base), 0)
    totals = (variable + _constant_shares(history, whole)) / 2
    return _constrained(cohort_change_ratios(history, whole), totals, whole)


BASELINES = {
    baseline.__name__: baseline
    for baseline in (no_change, linear_growth, cohort_change_ratios, constant_share, wilson_grossman)
}
