"""Who moves into new dwellings, and what becomes of them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cohorte.base.axes import ADULT_AGE, AGES, FEMALE, Array
from cohorte.demography.arithmetic import ratio
from cohorte.engine.step import as_cohorts

SETTLED_AGES = slice(40, 60)  # By then nearly everybody has left their parents' home.
INDEPENDENT_AGE = 25  # By then those who move have left it too. It is assumed, and not fitted.
EVEN_BELOW = 25  # A stated group that ends below this age is spread evenly, and others as arrivals are.


class Household(NamedTuple):
    """The mean household, by sex and age at the year's end. Its heads add up to one."""

    persons: Array
    heads: Array


class Households(NamedTuple):
    """Those of a plan, with an axis of years."""

    added: Array  # Those that the year's own dwellings add, less those that they take away.
    built: Household  # All of them together.
    later: Household  # The mean of any others, who take the place of leavers.
    occupancy: Array  # The persons in each dwelling that is added.


class Plan(NamedTuple):
    """How a goal for a stock, such as dwellings or people, is met by migration."""

    origins: Array  # choice, unit: where newcomers come from. The first choice that has any to give is taken.
    abroad: float  # The share that comes from abroad.
    turnover: Array  # cohort: the least share of an estate's residents that leaves in a year
    households: Households | None = None  # Without them, newcomers have the standard ages of migrants.


def _heads(weights: Array) -> Array:
    adults = weights * (np.array(AGES) >= ADULT_AGE)
    return ratio(adults, adults.sum())


def household_of(arrivals: Array, headship: Array) -> Household:
    """The mean household among arrivals, with axes (sex, age).

    Young residents head few households, as they live with their parents. Those who move do not. So from 18 to
    25 a growing share of arrivals have a home of their own, and head households at least as those of 40 to 59
    do. The others would lodge, and are left out.
    """
    weights = arrivals[:, SETTLED_AGES] + 1e-12
    settled = np.average(headship[:, SETTLED_AGES], axis=1, weights=weights)[:, None]
    on_their_own = np.interp(AGES, (ADULT_AGE, INDEPENDENT_AGE), (0, 1))
    of_residents = ratio(headship.sum(axis=0), settled.sum(), 1)
    persons = arrivals * np.clip(of_residents, on_their_own, 1)
    persons[:, :ADULT_AGE] = arrivals[:, :ADULT_AGE]
    is_young = np.array(AGES) < SETTLED_AGES.start
    heads = arrivals * np.maximum(headship, settled * on_their_own * is_young * (headship > 0))
    return Household(ratio(persons, heads[:, ADULT_AGE:].sum()), _heads(heads))


def stated_household(
    rows: Sequence[tuple[int | None, int | None, float]], usual: Household, headship: Array
) -> Household:
    """From rows of a first age, a last age and persons. A row with no ages is the total.

    The ages with no row share what is left of it. With no total they are empty, unless the rows are all for
    the young: then the adults are the usual ones.
    """
    persons, is_free, total = np.zeros(usual.persons.shape), np.ones(len(AGES), bool), None
    for first, last, count in rows:
        if first is None or last is None:
            total = count
            continue
        ages = slice(first, last + 1)
        weights = usual.persons[:, ages] * (last >= EVEN_BELOW) + 1e-12
        persons[:, ages], is_free[ages] = count * weights / weights.sum(), False
    if total is not None:
        weights = (usual.persons + 1e-12) * is_free
        persons += (total - persons.sum()) * ratio(weights, weights.sum())
    elif is_free[EVEN_BELOW:].all():
        persons += usual.persons * is_free * (np.array(AGES) >= ADULT_AGE)
    return Household(persons, _heads(persons * ratio(usual.heads, usual.persons) + 1e-9 * persons * headship))


class Estate(NamedTuple):
    """Those whom plans of dwellings brought, less those whom they sent away. Axes (unit, sex, age).

    They head households as they did when they came, and not at the area's rates. Their children are among
    them until they come of age.
    """

    residents: Array
    heads: Array

    def opening(self, fertility: Array) -> "Estate":
        """By cohort, with the year's newborns. `fertility` has axes (unit, sex, cohort)."""
        residents, heads = map(as_cohorts, self)
        residents[..., ADULT_AGE] = 0
        residents[..., 0] = (residents * fertility)[:, FEMALE].sum(axis=-1, keepdims=True) / 2
        return Estate(residents, heads)

    def extra_households(self, headship: Array) -> Array:
        """Those that it has beyond what these rates give."""
        extra = np.where(headship > 0, self.heads - headship * self.residents, 0)
        extra[..., :ADULT_AGE] = 0
        return extra
