"""Small areas in age groups, consistent with their parent's projection (IGE 2012). One parent at a time.

A year's *cohorts* are the newborns, then the age groups of 1 January. Arrays have axes (area, sex, cohort).
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cohorte.base.axes import FEMALE, Array
from cohorte.demography.arithmetic import ratio
from cohorte.engine import step
from cohorte.engine.consistency import consistent, scalable

MOTHER_GROUPS = slice(4, 11)
# Between an area and abroad, the rest of the country, and the other parents that have small areas.
KINDS = ("abroad", "rest_of_country", "other_parents")
MOST_PASSES = 200
TOLERANCE = 1e-12
RAKING_ROUNDS = 8
# An area keeps its share of an outflow until that needs this many times its observed rates.
MOST_RATE_GROWTH = 2.0
HIGHEST_WITHIN_RATE = 0.5


class ParentYear(NamedTuple):
    """The parent's year, with axes (sex, cohort). Flows have a first axis for KINDS."""

    opening: Array
    children: Array  # By mother's group alone.
    deaths: Array
    departures: Array
    end: Array
    passing: Array  # sex, group: R, the share of a group's survivors who are in the next group by 31 December


class Assumptions(NamedTuple):
    """The small areas' assumptions for one year. Rates are relative: the parent's events set their scale."""

    fertility_rate: Array  # area, mother's group
    death_rate: Array
    arrivals: Array  # kind, area, sex, cohort: persons
    departure_rate: Array  # kind, area, sex, cohort
    departure_share: Array  # kind, area: of the parent's departures
    within_rate: Array  # Absolute rates of moving to another area of the parent.
    destinations: csr_array  # Destination by origin, as areas or as cells: each origin's shares.
    calibration: "Calibration | None" = None


class Calibration(NamedTuple):
    """Axes (area, sex, group)."""

    factor: Array  # What migration multiplies a year's survivors by, against the parent.
    schedule: Array | None  # If only the totals are known: the migrants' rates by group.


class AreaAccounts(NamedTuple):
    opening: Array
    children: Array
    deaths: Array
    arrivals: Array
    departures: Array
    within_in: Array
    within_out: Array
    survivors: Array  # By cohort, on 31 December.
    passed: Array  # By group: survivors who enter the next.
    population: Array  # By group, on the next 1 January.
    has_fallback: np.ndarray  # area
    calibrated: Array  # By group on the next 1 January: net moves within the parent, beyond the rates'.


def aged(survivors: Array, passing: Array) -> Array:
    """From the cohorts on 31 December to the groups of the next day."""
    passed = survivors[..., 1:] * passing
    return survivors[..., 1:] - passed + np.concatenate([survivors[..., :1], passed[..., :-1]], axis=-1)


def _as_parent(people: Array, modelled: Array) -> Array:
    """`people` scaled to the `modelled` total of each group, or `modelled` where a group has no `people`."""
    return np.where(people.any(axis=0), people * ratio(modelled.sum(axis=0), people.sum(axis=0)), modelled)


def _calibrated(natural: Array, modelled: Array, calibration: Calibration) -> Array:
    """The next population, where each area gains from migration as it did between its stocks."""
    goal = _as_parent(natural * calibration.factor, modelled)
    if calibration.schedule is None:
        return goal
    people = modelled
    for _ in range(RAKING_ROUNDS):
        weight = (people * calibration.schedule).sum(axis=-1, keepdims=True)
        change = ratio((goal - people).sum(axis=-1, keepdims=True), weight) * calibration.schedule
        people = _as_parent(people * np.maximum(1 + change, 1 - HIGHEST_WITHIN_RATE), modelled)
    return people


def _keeping_shares(rate: Array, share: Array, mean: Array, events: Array) -> tuple[Array, np.ndarray]:
    """Rates that give each area its share of the parent's outflow, and the areas where they hit the cap."""
    factor = np.ones(len(share))
    for _ in range(RAKING_ROUNDS):
        leaving = (consistent(rate * factor[:, None, None], mean, events) * mean).sum(axis=(1, 2))
        factor = np.minimum(factor * ratio(share * events.sum(), leaving, 1), MOST_RATE_GROWTH)
    return rate * factor[:, None, None], factor == MOST_RATE_GROWTH


def project_year(population: Array, assumptions: Assumptions, parent: ParentYear, year: int) -> AreaAccounts:
    """One year's accounts, iterating populations, flows and consistency factors until they converge."""
    women = population[:, FEMALE, MOTHER_GROUPS]
    women = (
        women * np.sqrt(assumptions.calibration.factor[:, FEMALE, MOTHER_GROUPS])
        if assumptions.calibration
        else women
    )
    fertility, _ = scalable(assumptions.fertility_rate, women, parent.children)
    children = consistent(fertility, women, parent.children) * women
    # Girls who turn 15 in the year may give birth when no older woman is left to share the births by.
    born = children.sum(axis=-1) if children.any() else population[:, FEMALE].sum(axis=-1)
    newborns = ratio(born, born.sum())[:, None] * parent.opening[:, 0]
    opening = np.concatenate([newborns[..., None], population], axis=-1)
    arrivals, parent_mean = assumptions.arrivals.sum(axis=0), (parent.opening + parent.end) / 2
    mean = step.mean_population(opening, arrivals, assumptions.within_rate)
    mean *= ratio(parent_mean, mean.sum(axis=0))
    shared = [
        _keeping_shares(rate, share, mean, events)
        for rate, share, events in zip(
            assumptions.departure_rate, assumptions.departure_share, parent.departures, strict=True
        )
    ]
    events = np.stack([parent.deaths, *parent.departures])
    relative, _ = scalable(
        np.stack([assumptions.death_rate, *(rate for rate, _ in shared)], axis=1),
        np.stack([mean] * len(events), axis=1),
        events,
    )
    for _ in range(MOST_PASSES):
        rates = consistent(relative, mean[:, None], events)
        within_out = assumptions.within_rate * mean
        within_in = (
            assumptions.destinations @ within_out.reshape(assumptions.destinations.shape[1], -1)
        ).reshape(mean.shape)
        updated = step.mean_population(
            opening, arrivals + within_in, rates.sum(axis=1) + assumptions.within_rate
        )
        updated *= ratio(parent_mean, updated.sum(axis=0))
        change = np.abs(updated - mean)
        if change.max() <= TOLERANCE * parent_mean.max():
            break
        mean = updated
    else:
        step.fail_where(
            change == change.max(), "The small areas cannot be made to add up to their parent", year
        )
    exits = np.moveaxis(rates * mean[:, None], 1, 0)
    survivors = opening + arrivals + within_in - within_out - exits.sum(axis=0)
    step.fail_where(~(survivors >= -step.NOISE), "More people would die or leave than there are", year)
    following = modelled = aged(survivors, parent.passing)
    if assumptions.calibration:
        following = _calibrated(
            aged(np.maximum(opening - exits[0], 0), parent.passing), modelled, assumptions.calibration
        )
    return AreaAccounts(
        opening,
        children,
        exits[0],
        assumptions.arrivals,
        exits[1:],
        within_in,
        within_out,
        survivors,
        survivors[..., 1:] * parent.passing,
        population=following,
        calibrated=following - modelled,
        has_fallback=np.any(
            [
                *(capped for _, capped in shared),
                assumptions.within_rate.max(axis=(1, 2)) >= HIGHEST_WITHIN_RATE,
            ],
            axis=0,
        ),
    )
