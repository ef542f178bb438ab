"""Add special populations to a year of the others. They keep their ages, so every year some come and go."""

from dataclasses import replace

import numpy as np

from cohorte.base.axes import Array
from cohorte.demography.arithmetic import ratio
from cohorte.engine.added_migrants import MOST_DRAWN
from cohorte.engine.reference import Apart, Outcome
from cohorte.engine.step import as_cohorts
from cohorte.engine.transfers import Transfers, mixed

MOST_REMOVED = 0.9  # Of a cell, where one that the projection already has is to shrink.


def _by_birthplace(people: Array, others: Array) -> Array:
    """They have the birthplaces of the others of their age."""
    whole = others.sum(axis=2, keepdims=True)
    first = np.eye(others.shape[2])[:, :1]
    return np.maximum(people[:, :, None], -MOST_REMOVED * whole) * np.where(
        whole > 0, ratio(others, whole), first
    )


def _with_other_regions(year: Outcome, turnover: Array, mean: Array) -> Transfers:
    """Each region's arrivals come from the others, by their size, and its leavers go there."""
    placed = np.eye(len(turnover))[turnover.any(axis=(1, 2))]
    origins = (1 - placed) * (year.start.sum(axis=(1, 2, 3)) + 1e-9)
    origins /= origins.sum(axis=1, keepdims=True)
    highest = np.array(MOST_DRAWN), np.array(np.inf)
    return Transfers.of(year.regions, placed, origins, mixed(placed, turnover), mean, highest)


def with_special(year: Outcome, start: Array, end: Array, is_internal: bool) -> Outcome:
    """`start` and `end` have axes (unit, sex, age). They die and give birth at the others' rates.

    Their turnover is with other regions if it `is_internal` and those have people enough, or else with
    abroad. What it does to the others is left to `constrain`, as are their newborns.
    """
    start, end = _by_birthplace(start, year.start), _by_birthplace(end, np.maximum(year.accounts.end, 0))
    opening = as_cohorts(start)
    mean = (opening + end) / 2
    children, deaths = (year.rate_of(name) * mean for name in ("children", "deaths"))
    turnover = abroad = end - opening + deaths
    arriving, leaving, transfers = 0 * mean, 0 * mean, year.transfers
    if is_internal and turnover.any():
        moves = _with_other_regions(year, turnover.sum(axis=2), year.accounts.mean_population + mean)
        drawn = mixed(moves.placed.T, moves.drawn())
        arriving, leaving = drawn + moves.returned(), moves.leaving_for(np.ones(len(mean), bool))
        left = (turnover - drawn + moves.sent).sum(axis=2, keepdims=True)
        abroad = np.where(np.abs(left) > 1e-9, left, 0) * ratio(mean, mean.sum(axis=2, keepdims=True))
        transfers = (*transfers, moves)
    special = Apart.of(start, end, children, deaths, np.maximum(abroad, 0), np.maximum(-abroad, 0))
    special = special._replace(caused=(arriving - special.accounts.internal_in, leaving))
    return replace(year, transfers=transfers).with_special(special)
