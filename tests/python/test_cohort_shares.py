"""The method of cohort shares, and the split of age groups."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from cohorte.demography.arithmetic import grouped
from cohorte.engine.age_groups import split
from cohorte.engine.cohort_shares import AreaYear, RelativeRates, share_out
from cohorte.engine.share_rates import ShareRates, fit_share_rates

ALIKE = RelativeRates(*np.ones((4, 1, 1, 1)))


def steady(whole):
    """A parent that stays as it is."""
    children = np.zeros(whole.shape)
    children[0, 25:35] = whole[:, 0].sum() / 10
    return AreaYear(whole, whole[:, :1], children, 0.01 * whole, 0.02 * whole, 0.01 * whole, whole)


def project(stocks, years, left_out=()):
    people, rates = stocks[max(stocks)], fit_share_rates(stocks, np.ones(1), left_out)
    for ahead in range(1, years + 1):
        people = (year := share_out(people, rates, ALIKE, steady(people.sum(axis=0)), ahead)).end
    return year


def test_one_year_worked_by_hand():
    """The weights are 0.9 x 0.25 + (1 - 0.1 x 0.5) x (0.25 / 0.2) x 0.04, and 0.8 x 0.75 + 0.1."""
    start = np.array([100.0, 300])[:, None, None] * np.ones((2, 101))
    rates = ShareRates(
        *np.array([[0.9, 0.8], [0.04, 0.1]])[..., None, None], np.array([0.5, 0]), np.array([0.2, 0.75])
    )
    year = share_out(start, rates, ALIKE, steady(start.sum(axis=0)), 1)
    assert year.end[0, 0, 30] == pytest.approx(400 * 0.2725 / 0.9725)
    assert year.births[0, 0, 0] == pytest.approx(400 * (100 + year.end[0, 0, 30]) / 800)


@given(st.integers(0, 999), st.integers(1, 30), st.sampled_from([0.01, 1, 100]), st.sampled_from([1, 5, 10]))
def test_any_counts_add_up_to_the_parent_and_none_is_negative(seed, areas, size, gap):
    random = np.random.default_rng(seed)
    means = size * random.lognormal(0, 1.5, (areas, 1, 1)) * (random.random((2, areas, 1, 1)) > 0.1)
    first, base = random.poisson(means, (2, areas, 2, 101)).astype(float)
    base[0, 0, 30] += 1
    year = project({0: first, gap: base}, 3)
    for own, whole in zip(year, steady(base.sum(axis=0)), strict=True):
        assert own.min() >= 0
        assert_allclose(own.sum(axis=0), whole, atol=1e-8)
    assert not year.end[~base.any(axis=(1, 2))].any()


def growing(rates):
    """Counts in which area 0 changes at these yearly rates."""
    sizes = np.cumprod([1000, *(1 + np.array(rates))])
    return {
        year: np.array([size, 9000.0])[:, None, None] * np.ones((2, 101)) for year, size in enumerate(sizes)
    }


@pytest.mark.parametrize("gap", [1, 5, 10])
def test_students_stay_young_however_far_apart_the_counts_are(gap):
    people = np.array([1000.0, 9000])[:, None, None] * np.ones((2, 101))
    people[:, :, 19:23] += [[[3000]], [[-3000]]]
    assert_allclose(project({0: people, gap: people}, 10).end[0, 0, 17:26], people[0, 0, 17:26], rtol=0.03)


def test_the_step_from_estimated_ages_to_counted_ones_is_no_move():
    counted = np.full((3, 2, 101), 1000.0)
    counted[0, :, 40:50] = 2000
    stocks = {year: np.roll(counted, year - 2, axis=-1) for year in (1, 2)}
    stocks[0] = np.roll(counted, -2, axis=-1)
    stocks[0][:2] = stocks[0][:2].mean(axis=0)
    rates = fit_share_rates(stocks, np.ones(1), (), {0: np.array([False, False, True])})
    del stocks[0]
    assert_allclose(rates.arriving[0], fit_share_rates(stocks, np.ones(1)).arriving[0], atol=1e-9)


def test_a_gain_goes_on_and_fades():
    stocks = growing([0.02] * 10)
    sizes = [stocks[10][0].sum(), *(project(stocks, years).end[0].sum() for years in (1, 19, 20))]
    assert 0.012 < sizes[1] / sizes[0] - 1 < 0.02
    assert 0 < sizes[3] / sizes[2] - 1 < 0.007


def test_a_year_that_is_left_out_leaves_no_trend():
    stocks = growing([0] * 9 + [0.3])
    kept, left_out = (project(stocks, 5, years).end[0].sum() / stocks[10][0].sum() for years in ((), [9]))
    assert kept > 1.1
    assert left_out == pytest.approx(1, abs=0.005)


def test_an_area_that_did_not_exist_has_no_trend_from_that():
    stocks = growing([0] * 10)
    for year in range(6):
        stocks[year][0] = 0
    assert project(stocks, 10).end[0].sum() == pytest.approx(stocks[10][0].sum(), rel=0.01)


def test_a_group_beside_an_empty_one_has_people_at_all_its_ages():
    groups = grouped(np.ones((2, 2, 101)))
    groups[0, :, -1] = 0
    assert split(groups, np.append(np.full((2, 100), 2.0), np.ones((2, 1)), axis=1))[0, 0, 99] > 0.4


def test_split_ages_meet_both_margins_and_have_no_steps():
    parent = 1000 + 300 * np.sin(np.arange(202.0)).reshape(2, 101)
    share = np.linspace(0.1, 0.5, 101)
    true = np.stack([share * parent, (1 - share) * parent])
    found = split(grouped(true), parent)
    assert_allclose(grouped(found), grouped(true), rtol=1e-9)
    assert_allclose(found.sum(axis=0), parent)
    assert_allclose(found, true, rtol=0.01)
