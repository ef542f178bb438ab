from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from cohorte.base.errors import CellError
from cohorte.engine import Accounts, NationalAssumptions, RegionalAssumptions, project_nation, project_regions
from cohorte.engine.moves import Pairs
from cohorte.engine.regions import Solver

COHORTS, REGIONS, YEARS = 8, 4, 3
CELL = (2, 2, COHORTS)


def world(seed):
    random = np.random.default_rng(seed).uniform
    base = random(50, 500, (REGIONS, *CELL))
    fertility = random(0, 0.3, (YEARS, 1, 2, COHORTS)) * (np.arange(COHORTS) > 1)
    national = NationalAssumptions(
        fertility,
        np.full((YEARS, 1), 0.52),
        random(0, 0.3, (YEARS, 1, 2, COHORTS)),
        random(0, 50, (YEARS, 1, *CELL)),
        random(0, 300, (YEARS, 1, 2, 2)),
        np.broadcast_to(random(0.05, 0.2, CELL), (YEARS, 1, *CELL)),
    )
    regional = RegionalAssumptions(
        random(0.5, 1.5, (YEARS, REGIONS, 2, COHORTS)),
        random(0.5, 1.5, (YEARS, REGIONS, 2, COHORTS)),
        random(0.1, 1, (REGIONS, *CELL)),
        random(0.5, 1.5, (REGIONS, *CELL)),
        random(0, 0.1, (*CELL, REGIONS, REGIONS)) * (1 - np.eye(REGIONS)),
        random(0.5, 1.5, (YEARS, REGIONS)),
        random(0.5, 1.5, (YEARS, REGIONS)),
    )
    nation = project_nation(base.sum(axis=0), national)
    return base, national, regional, Accounts(*(column[:, 0] for column in nation))


@given(st.integers(0, 10**6))
def test_the_nation_follows_the_printed_formula_and_meets_its_flows(seed):
    base, given_, _, nation = world(seed)
    assert_allclose(nation.emigration.sum(axis=-1), given_.emigration[:, 0], atol=1e-8)
    start, end = base.sum(axis=0), nation.end[0]
    births = sum(
        given_.fertility_rate[0, 0, b, c]
        * (start[0, b, c - 1] + (start[0, b, c] if c == COHORTS - 1 else 0) + end[0, b, c])
        / 2
        for b in (0, 1)
        for c in range(2, COHORTS)
    )
    for sex, birthplace, cohort in np.ndindex(CELL):
        newborns = births * (0.52 if sex else 0.48) * (birthplace == 0)
        opening = (
            start[sex, birthplace, cohort - 1 : cohort + (cohort == COHORTS - 1)].sum()
            if cohort
            else newborns
        )
        intensity = (
            nation.emigration[0, sex, birthplace, 3]
            / nation.mean_population[0, sex, birthplace, 3]
            / given_.emigration_calendar[0, 0, sex, birthplace, 3]
        )
        rate = (
            given_.death_rate[0, 0, sex, cohort]
            + intensity * given_.emigration_calendar[0, 0, sex, birthplace, cohort]
        )
        expected = ((1 - rate / 2) * opening + given_.immigration[0, 0, sex, birthplace, cohort]) / (
            1 + rate / 2
        )
        assert end[sex, birthplace, cohort] == pytest.approx(expected)


@given(st.integers(0, 10**6))
def test_regions_add_up_to_the_nation(seed):
    base, _, regional, nation = world(seed)
    regions = project_regions(base, regional, nation).accounts
    for name in ("opening", "children", "deaths", "immigration", "emigration", "end"):
        assert_allclose(getattr(regions, name).sum(axis=1), getattr(nation, name), atol=1e-7)
    assert_allclose((regions.internal_in - regions.internal_out).sum(axis=1), 0, atol=1e-8)
    assert not regions.opening[..., 1, 0].any()


@given(st.integers(0, 10**6), st.booleans())
def test_a_peak_of_leavers_never_empties_a_cohort(seed, adds_evenly):
    base, _, regional, nation = world(seed)
    random = np.random.default_rng(seed)
    peaks = regional._replace(
        emigration_rate=random.choice([0, 0, 0.01, 1.6], base.shape),
        emigration_factor=np.exp(random.uniform(-1.5, 1.5, (YEARS, REGIONS))),
        keeps_peaks=True,
        adds_leavers_evenly=adds_evenly,
    )
    regions = project_regions(base, peaks, nation).accounts
    assert regions.end.min() > 0
    assert_allclose(regions.emigration.sum(axis=1), nation.emigration, atol=1e-7)


def test_leavers_beyond_the_usual_come_from_every_region():
    base, _, regional, nation = world(0)
    usual = np.zeros(base.shape)
    usual[0] = 0.001
    net = regional._replace(emigration_rate=usual, keeps_peaks=True, adds_leavers_evenly=True)
    regions = project_regions(base, net, nation).accounts
    rates = regions.emigration / np.maximum(regions.mean_population, 1e-9)
    assert_allclose(rates[0, 0, ..., 1:] - rates[0, 1, ..., 1:], 0.001, atol=1e-9)


def test_the_multiregional_step_equals_a_dense_solve_of_the_printed_equations():
    base, _, regional, nation = world(1)
    regions = project_regions(base, regional, nation).accounts
    for year, (sex, birthplace, cohort) in product(range(YEARS), np.ndindex(CELL)):
        at = np.s_[year, :, sex, birthplace, cohort]
        mean, start = regions.mean_population[at], regions.opening[at]
        factors = regions.deaths[at] / mean / regional.death_rate[year, :, sex, cohort]
        assert_allclose(factors, factors[0])
        exits = (regions.deaths[at] + regions.emigration[at]) / mean
        moves = regional.internal_rate[sex, birthplace, cohort] * regional.internal_factor[year][:, None]
        matrix, known = np.zeros((REGIONS, REGIONS)), np.zeros(REGIONS)
        for here in range(REGIONS):
            matrix[here, here] = 1 + (exits[here] + moves[here].sum()) / 2
            known[here] = (1 - (exits[here] + moves[here].sum()) / 2) * start[here] + regions.immigration[at][
                here
            ]
            for there in set(range(REGIONS)) - {here}:
                matrix[here, there] = -moves[there, here] / 2
                known[here] += moves[there, here] * start[there] / 2
        assert_allclose(regions.end[at], np.linalg.solve(matrix, known), atol=1e-7)


def test_the_direct_fallback_gives_the_same_accounts():
    base, _, regional, nation = world(2)
    looped, direct = (project_regions(base, regional, nation, Solver(passes)).accounts for passes in (40, 0))
    assert_allclose(direct.end, looped.end, atol=1e-7)
    with pytest.raises(CellError, match="cannot be made to add up"):
        project_regions(base, regional, nation, Solver(1, 1))


def test_regions_with_no_rate_take_the_same_one():
    base, _, regional, nation = world(3)
    regional.emigration_rate[:, 1, 1, 4] = 0
    regions, fallback = project_regions(base, regional, nation)
    assert np.argwhere(fallback[0]).tolist() == [[1, 1, 4]]
    assert_allclose(regions.emigration.sum(axis=1), nation.emigration)


def test_impossible_rates_name_their_cell():
    base, national, _, _ = world(4)
    national.death_rate[1, 0, 1, 5] = 3
    with pytest.raises(CellError) as error:
        project_nation(base.sum(axis=0), national)
    assert error.value.cell == {"year": 1, "unit": 0, "sex": 1, "birthplace": 0, "cohort": 5}


def test_a_flow_larger_than_the_population_is_an_error():
    base, national, _, _ = world(5)
    national.emigration[2, 0, 0, 1] = 1e7
    with pytest.raises(CellError, match="too few people") as error:
        project_nation(base.sum(axis=0), national)
    assert error.value.cell == {"year": 2, "unit": 0, "sex": 0, "birthplace": 1}


def test_sparse_moves_equal_dense_ones(monkeypatch):
    random = np.random.default_rng(0)
    pairs, people = (
        Pairs(3, np.array([0, 2]), np.array([1, 1]), random.random((2, 2, 1, 4))),
        random.random((3, 2, 1, 4)),
    )
    monkeypatch.setattr("cohorte.engine.moves.MOST_DENSE_REGIONS", 2)
    expected = np.zeros(people.shape)
    expected[1] = pairs.rate[0] * people[0] + pairs.rate[1] * people[2]
    assert np.allclose(pairs.arrivals(people), expected)
