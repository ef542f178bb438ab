"""Internal moves for the years that have no table of them, from each region's balance."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cohorte.base.notes import Note, year_spans
from cohorte.demography.arithmetic import shares
from cohorte.demography.moves import LARGEST_PULL, pulls_for
from cohorte.register.completion import nearest
from cohorte.register.register import Register
from cohorte.register.residual import net_migration

MOVES = "internal_migration"
GROUP_STARTS = np.arange(0, 86, 5)


def years_with_balance(register: Register, flows: Sequence[str]) -> list[int]:
    """The years with no moves whose stocks, births, deaths and international `flows` are all by region."""

    def is_regional(measure: str, year: int) -> bool:
        return year in register.detail[measure] and "area" in register.measures[measure].years[year].shaped

    stocks = register.detail["population"]
    return [
        year
        for year in stocks
        if year < register.base_year
        and year not in register.detail[MOVES]
        and all(is_regional("population", end) and stocks[end].by_birthplace for end in (year, year + 1))
        and all(is_regional(measure, year) for measure in ("births", "deaths", *flows))
    ]


def add_moves_from_balance(register: Register, years: Sequence[int], flows: Sequence[str]) -> None:
    """Estimates those years' moves: the nearest known matrix, adjusted to each five-year group's balances.

    The nation's own residual is first removed, in proportion to the regions' populations.
    """
    completed = register.measures[MOVES]
    known = [year for year in register.detail[MOVES] if year < register.base_year]
    group_of = np.searchsorted(GROUP_STARTS, completed.layout.ages, side="right") - 1
    bounded = 0
    for year in years:
        net = net_migration(register, year)
        for flow, sign in zip(flows, (-1, 1), strict=False):
            net += sign * register.cube(flow, year)
        net, people = (
            np.add.reduceat(cube.sum(axis=(1, 2)), GROUP_STARTS, axis=-1).T
            for cube in (net, register.mean_population(year))
        )
        net -= net.sum(axis=-1, keepdims=True) * shares(people)
        lender = nearest(known, year)
        cube = completed.years[lender].cube
        by_age = cube.sum(axis=(-3, -2))
        pulls = np.stack(
            [
                pulls_for(register.by_ends(by_age[..., group_of == group].sum(axis=-1)), net[group])
                for group in range(len(net))
            ],
            axis=-1,
        )
        bounded += int((np.abs(pulls) >= LARGEST_PULL).sum())
        factor = np.exp(pulls - pulls[:, None])
        pairs = register.pairs
        factor = (factor[pairs.origin, pairs.destination] if pairs else factor)[..., None, None, group_of]
        completed.years[year] = replace(
            completed.years[lender], cube=cube * factor, is_exact=set(), borrowed_from=lender
        )
        register.detail[MOVES][year] = register.detail[MOVES][lender]
    register.detail[MOVES] = dict(sorted(register.detail[MOVES].items()))
    if years:
        how = (
            "No table gives them: "
            "the nearest year's moves are bent to meet each region's balance by age group."
        )
        register.notes.append(Note("measure", MOVES, "estimated", year_spans(years), how))
    if bounded:
        how = (
            "In this many regions, age groups and years the balance would more than double or halve the "
            "moves, and is met in part."
        )
        register.notes.append(Note("method", MOVES, "bounded", str(bounded), how))
