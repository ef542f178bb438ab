"""Small areas' accounts between single ages and age groups. Arrays have axes (area, sex, age or group)."""

from typing import NamedTuple

import numpy as np

from cohorte.base.axes import AGES, FEMALE, GROUP_OF_AGE, GROUP_STARTS, Array
from cohorte.demography.arithmetic import grouped, ratio
from cohorte.engine.cohort_shares import AreaYear
from cohorte.engine.ige import MOTHER_GROUPS, AreaAccounts
from cohorte.engine.share_rates import cohort_shares

MOVES = tuple(
    f"{kind}_{way}" for kind in ("within_parent", "rest_of_country", "other_parents") for way in ("in", "out")
)
SUMMARY = (
    *("population_start", "births", "births_to_mothers", "deaths", "immigration", "emigration", *MOVES),
    *("ageing_in", "ageing_out", "population_end"),
)
_CENTRES = (GROUP_STARTS + np.append(GROUP_STARTS[1:] - 1, GROUP_STARTS[-1])) / 2
_SMOOTH = np.array([np.interp(AGES, _CENTRES, unit) for unit in np.eye(len(_CENTRES))])
MOST_SWEEPS, CONVERGED = 200, 1e-8


class Groups(NamedTuple):
    """What a method knows by age group at the year's start, beyond the accounts by cohort."""

    moves: Array  # It has an axis of MOVES after the areas'.
    ageing: Array  # Those who pass to the next group, over those who then have its first age.


def split(groups: Array, parent: Array) -> Array:
    """Single ages that add up to both: an area's share of the parent runs smoothly from group to group."""
    groups = np.maximum(groups, 0)
    people = parent * (cohort_shares(groups) @ _SMOOTH + 1e-12)
    # Margins that differ by their rounding would never be met.
    groups = ratio(groups, groups.sum(axis=0)) * grouped(parent)
    for _ in range(MOST_SWEEPS):
        people *= ratio(groups, grouped(people))[..., GROUP_OF_AGE]
        whole = people.sum(axis=0)
        people *= ratio(parent, whole)
        if np.abs(whole - parent).max(where=whole > 0, initial=0) < CONVERGED:
            break
    return people


def _share_aged_99(start: Array) -> Array:
    return ratio(start[..., -2], start[..., -2:].sum(axis=-1))


def by_group_at_start(by_cohort: Array, start: Array) -> Array:
    """Newborns count in the first group, and the open cohort in the last two as its people do."""
    groups = np.add.reduceat(by_cohort, [0, *GROUP_STARTS[1:-1] + 1, GROUP_STARTS[-1]], axis=-1)
    aged_99 = groups[..., -1] * _share_aged_99(start)
    groups[..., -2] += aged_99
    groups[..., -1] -= aged_99
    return groups


def _passing(year: AreaYear) -> Array:
    passing = np.zeros((*year.end.shape[:-1], len(GROUP_STARTS)))
    passing[..., :-1] = year.end[..., GROUP_STARTS[1:]]
    passing[..., -2] *= _share_aged_99(year.start)
    return passing


def summary(year: AreaYear, groups: Groups) -> dict[str, Array]:
    """The columns of SUMMARY. What the other flows leave unexplained moves within the parent."""
    start, end, passing = grouped(year.start), grouped(year.end), _passing(year) * groups.ageing
    births, entering = np.zeros((2, *start.shape))
    births[..., :1], entering[..., 1:] = year.births, passing[..., :-1]
    children, deaths, immigration, emigration = (
        by_group_at_start(events, year.start)
        for events in (year.children, year.deaths, year.immigration, year.emigration)
    )
    # The youngest and the oldest mothers count in the groups from 15 to 49.
    ends = [0, *range(MOTHER_GROUPS.start + 1, MOTHER_GROUPS.stop)]
    mothers = np.zeros(start.shape)
    mothers[..., MOTHER_GROUPS] = np.add.reduceat(children, ends, axis=-1)
    moves = np.moveaxis(groups.moves, 1, 0).copy()
    gap = end - start - births + deaths - immigration + emigration - entering + passing
    gap -= moves[::2].sum(axis=0) - moves[1::2].sum(axis=0)
    moves[:2] += np.maximum([gap, -gap], 0)
    columns = (start, births, mothers, deaths, immigration, emigration, *moves, entering, passing, end)
    return dict(zip(SUMMARY, columns, strict=True))


def shared_moves(year: AreaYear, parent_moves: Array) -> Groups:
    """The parent's last four MOVES by cohort, shared among the areas as their people are."""
    shares = cohort_shares(by_group_at_start(year.opening + year.end, year.start), year.start)
    moves = np.zeros((len(shares), len(MOVES), *shares.shape[1:]))
    moves[:, 2:] = shares[:, None] * by_group_at_start(parent_moves, year.start.sum(axis=0))
    return Groups(moves, np.ones(shares.shape))


def from_ige(accounts: AreaAccounts, start: Array, parent: AreaYear) -> tuple[AreaYear, Groups]:
    """IGE's accounts, split into single ages. `start` is the areas' population by age."""

    def by_cohort(own: Array, whole: Array) -> Array:
        """`own` has the newborns and then the groups. The parent's open cohort is in the last two."""
        aged_99 = whole[..., -1] * _share_aged_99(parent.start)
        by_age = np.concatenate(
            [whole[..., 1:-1], np.stack([aged_99, whole[..., -1] - aged_99], axis=-1)], axis=-1
        )
        ages = split(own[..., 1:], by_age)
        cohorts = np.concatenate([own[..., :1], ages[..., :-1]], axis=-1)
        cohorts[..., -1] += ages[..., -1]
        return cohorts

    def with_newborns(flow: Array) -> Array:
        return np.add.reduceat(flow, [0, *range(2, flow.shape[-1])], axis=-1)

    # IGE counts the girls of 14 with the mothers of 15 to 19, so the parent gives each cohort's level.
    of_cohort = np.clip(
        GROUP_OF_AGE[np.maximum(np.array(AGES) - 1, 0)], MOTHER_GROUPS.start, MOTHER_GROUPS.stop - 1
    )
    women, end = grouped(start)[:, FEMALE, MOTHER_GROUPS], split(accounts.population, parent.end)
    year = AreaYear(start, accounts.opening[..., :1], end, end, end, end, end)
    fertility = ratio(accounts.children, women)[:, None, of_cohort - MOTHER_GROUPS.start]
    children = parent.children * cohort_shares(fertility * year.opening, start)
    children *= ratio(year.births.sum(axis=(1, 2)), children.sum(axis=(1, 2)))[:, None, None]
    year = year._replace(
        children=children,
        deaths=by_cohort(accounts.deaths, parent.deaths),
        immigration=by_cohort(accounts.arrivals[0], parent.immigration),
        emigration=by_cohort(accounts.departures[0], parent.emigration),
    )
    flows = [accounts.within_in, accounts.within_out]
    flows += [accounts.arrivals[1], accounts.departures[1], accounts.arrivals[2], accounts.departures[2]]
    moves = np.stack([with_newborns(flow) for flow in flows], axis=1)
    return year, Groups(moves, ratio(accounts.passed, _passing(year), 1))
