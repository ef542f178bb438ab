"""How each small area's share of its parent's cohorts has moved, fitted from its counts by age.

Arrays have axes (area, sex, age), and an age is the cohort's at the end of a year. docs/small-areas.md gives
the formulas, and docs/validation.md how the constants were chosen.
"""

from collections.abc import Collection, Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from cohorte.base.axes import AGES, OPEN_AGE, Array
from cohorte.demography.arithmetic import ratio

AGE = np.array(AGES)
POOLED_FROM = 90
RECENCY = 0.8  # A year weighs this much of the one after it.
STUDENT_AGES, YOUNG_MOVERS = range(16, 25), range(16, 31)
STUDENT_WIDTH, WIDTH = 0.3, 3.0  # Of the kernel that smooths over ages, in years.
CREDIBLE_YEARS = 1000  # With so many person-years, an area's own moves weigh as much as similar areas'.
MOST_SIMILAR, GROWTH_WEIGHT = 100, 0.5
MOST_SIMILAR_RATE = 1.5
TURNOVER = 0.025  # Of those under 80, a year.
# The part of the link between size and growth that lasts, and the R² at which half of that part is believed.
LASTING, CREDIBLE_FIT = 0.5, 0.1
FEWEST_FOR_A_LINK = 20


class ShareRates(NamedTuple):
    staying: Array  # The part of an area's share of a cohort that it has a year later.
    arriving: Array  # The share of the cohort that it gains.
    excess: Array  # area: the part of its arrivals that is a net gain, and fades.
    usual_share: Array  # area: its share of the parent while those arrived.


def cohort_shares(people: Array, otherwise: Array | None = None) -> Array:
    """Each area's share of each cell. An empty cell is shared by the sizes of `otherwise`, or of `people`."""
    whole = people.sum(axis=0)
    if (whole > 0).all():
        return people / whole
    sizes = (people if otherwise is None else otherwise).sum(axis=(1, 2), keepdims=True)
    return np.where(whole > 0, ratio(people, whole), ratio(sizes, sizes.sum(), 1 / len(sizes)))


def _pooled(people: Array) -> Array:
    people = people.copy()
    people[..., POOLED_FROM:] = people[..., POOLED_FROM:].sum(axis=-1, keepdims=True)
    return cohort_shares(people)


def between_counts(first: Array, last: Array, years: int) -> Iterator[Array]:
    """Shares in each year after `first`.

    The young come and go at set ages, so their steps from age to age stay where the two counts show them.
    Beyond those a cohort's share moves in a line, and one born since has its later share.
    """
    fixed = np.cumsum(np.diff((first + last) / 2, prepend=0) * np.isin(AGE, YOUNG_MOVERS), axis=-1)
    for since in range(1, years):
        later = (last - fixed)[..., np.minimum(AGE + years - since, OPEN_AGE)]
        earlier = np.where(since <= AGE, (first - fixed)[..., np.maximum(AGE - since, 0)], later)
        yield cohort_shares(np.maximum(fixed + earlier + since / years * (later - earlier), 0))
    yield last


def _usable(stocks: Mapping[int, Array], is_own: Mapping[int, np.ndarray]) -> np.ndarray:
    """Axes (pair of counts, area). Two counts of its own; failing those, two that are estimated alike."""
    own = np.array([is_own.get(year, np.ones(len(stocks[year]), bool)) for year in sorted(stocks)])
    both = own[:-1] & own[1:]
    return np.where(both.any(axis=0), both, own[:-1] == own[1:])


def _past_moves(
    stocks: Mapping[int, Array], survival: Array, left_out: Collection[int], usable: np.ndarray
) -> tuple[Array, ...]:
    """The mean share that was about to reach each age, its mean change, and each area's years of them.

    An area's years count only if it had people at both counts: an empty one may not have existed.
    """
    base = max(stocks)
    left_out = () if set(range(min(stocks), base)) <= set(left_out) else left_out
    reaching, change = np.zeros((2, *stocks[base].shape))
    weights, years = np.zeros((2, len(stocks[base]), 1, 1))
    for (first, last), is_usable in zip(pairwise(sorted(stocks)), usable[..., None, None], strict=True):
        counts = np.all([stocks[end].sum(axis=(1, 2), keepdims=True) > 0 for end in (first, last)], axis=0)
        before = _pooled(stocks[first] * counts)
        for year, after in enumerate(
            between_counts(before, _pooled(stocks[last] * counts), last - first), first
        ):
            aged = cohort_shares(before[..., np.maximum(AGE - 1, 0)] * survival)
            weight = RECENCY ** (base - year) * counts * is_usable * (year not in left_out)
            reaching += weight * aged
            change += weight * (after - aged)
            weights, years, before = weights + weight, years + (weight > 0), after
    change[..., 0] = 0
    return (
        np.where(weights > 0, ratio(reaching, weights), _pooled(stocks[base])),
        ratio(change, weights),
        years,
    )


def _kernel() -> Array:
    is_student = np.isin(AGE, STUDENT_AGES)
    width = np.where(is_student[:, None] | is_student, STUDENT_WIDTH, WIDTH)
    return np.exp(-(((AGE[:, None] - AGE) / width) ** 2) / 2) * (AGE[:, None] > 0)


def _similar(first: Array, base: Array) -> csr_array:
    """For each area, those nearest in size, growth, and young adults to teenagers, itself among them."""
    sizes, young = base.sum(axis=(1, 2)), base[..., 20:30].sum(axis=(1, 2))
    traits = sizes, ratio(sizes, first.sum(axis=(1, 2))), ratio(young, base[..., 10:20].sum(axis=(1, 2)))
    ranks = np.stack([np.searchsorted(np.sort(own.round(9)), own.round(9)) for own in traits], axis=1)
    points = ranks * [1, GROWTH_WEIGHT, 1]
    count = max(min(MOST_SIMILAR, len(base) // 5), 1)
    nearest = KDTree(points).query(points, range(1, count + 1))[1] if count > 1 else np.arange(len(base))
    rows = np.repeat(np.arange(len(base)), count)
    return csr_array((np.ones(len(rows)), (rows, nearest.ravel())), shape=(len(base),) * 2)


def _turnover() -> Array:
    curve = 0.15 + 1.2 * np.exp(-AGE / 8) + 5 * np.exp(-0.09 * (AGE - 20) - np.exp(-0.4 * (AGE - 20)))
    return TURNOVER * curve / curve[:80].mean()


def _lasting_gain(gain: Array, sizes: Array) -> Array:
    """The part of each area's yearly gain that goes with its size, as where towns grow and villages empty."""
    peopled = sizes > 0
    rate, size = gain[peopled] / sizes[peopled], np.log(sizes + 10)
    if peopled.sum() < FEWEST_FOR_A_LINK or min(rate.std(), size[peopled].std()) < 1e-9:
        return 0 * gain
    slope = np.polyfit(size[peopled], np.clip(rate, *np.quantile(rate, [0.02, 0.98])), 1)[0]
    fit = np.corrcoef(size[peopled], rate)[0, 1] ** 2
    return LASTING * fit / (fit + CREDIBLE_FIT) * slope * (size - np.average(size, weights=sizes)) * sizes


def fit_share_rates(
    stocks: Mapping[int, Array],
    survival: Array,
    left_out: Collection[int] = (),
    is_own: Mapping[int, np.ndarray] | None = None,
) -> ShareRates:
    """`stocks` are the counts of the window, by year. `survival` is relative to the parent's.

    `is_own` says, by year, which areas were counted and not estimated.
    With one count, each area keeps its share of each age.
    """
    base = stocks[max(stocks)]
    stocks = stocks if len(stocks) > 1 else {0: base, 1: base}
    reaching, change, years = _past_moves(stocks, survival, left_out, _usable(stocks, is_own or {}))
    parent, kernel = base.sum(axis=0) + 1e-9, _kernel()
    people = parent @ kernel
    moves, exposure = ((each * parent) @ kernel for each in (change, np.maximum(reaching + change / 2, 0)))
    profile = (reaching * parent) @ kernel / people

    similar = _similar(stocks[min(stocks)], base)
    theirs = ratio(*(similar @ (years * each).reshape(len(base), -1) for each in (moves, exposure)))
    theirs = np.clip(theirs.reshape(base.shape), -MOST_SIMILAR_RATE, MOST_SIMILAR_RATE)
    own = years * exposure / (years * exposure + CREDIBLE_YEARS)
    net = np.maximum(own * moves / people + (1 - own) * profile * 2 * theirs / (2 - theirs), -profile)
    net[..., 0] = 0

    staying = (1 - _turnover()) * np.minimum(ratio(profile + net, profile, 1), 1)
    arriving = (profile + net - staying * profile) * (AGE > 0)
    gain, arrivals, usual = ((each * parent).sum(axis=(1, 2)) for each in (net, arriving, profile))
    excess = ratio(gain - _lasting_gain(gain, base.sum(axis=(1, 2))), arrivals)
    return ShareRates(staying, arriving, excess, usual / parent.sum())
