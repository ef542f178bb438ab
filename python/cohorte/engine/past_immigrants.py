"""Emigrants' ages where the inputs have no birthplace.

Past immigrants emigrate at many times the rate of the rest, and they grow older. Constant rates by age miss
that, and keep too many people until old age. So each cohort's share of past immigrants is tracked.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from cohorte.base.axes import Array
from cohorte.demography.arithmetic import ratio, shares
from cohorte.engine import step
from cohorte.engine.nation import NationalAssumptions, national_years
from cohorte.engine.step import Accounts

HIGHEST_SHARE = 0.9
MOST_READINESS = 100.0


def past_shares(stocks: Array, deaths: Array) -> Array:
    """Each cohort's share gained by migration since the first stock. Axes (1 January, sex, age).

    `deaths` are by cohort.
    """
    found = [np.zeros(stocks.shape[1:])]
    for start, end, dying in zip(stocks, stocks[1:], deaths, strict=False):
        opening = step.as_cohorts(start)
        gain = np.where(opening > 0, end - opening + dying, 0)
        surviving = step.as_cohorts(found[-1] * start) * (1 - ratio(dying, opening))
        found.append(np.clip(ratio(surviving + gain, end), 0, HIGHEST_SHARE))
    return np.stack(found)


def readiness(share: Array, emigrants: Array, native_share: float) -> float:
    """Past immigrants' emigration rate over the others', such that the others are `native_share` of all."""

    def gap(times: float) -> float:
        return float(
            (emigrants * (1 - share) / (1 + (times - 1) * share)).sum() / emigrants.sum() - native_share
        )

    return (
        1.0 if gap(1) <= 0 else MOST_READINESS if gap(MOST_READINESS) >= 0 else brentq(gap, 1, MOST_READINESS)
    )


class PastImmigrants(NamedTuple):
    """Past immigrants' `share` at the base, and their `recent_share` when emigration was observed."""

    share: Array  # sex, birthplace, age
    recent_share: Array  # sex, birthplace, cohort
    readiness: float
    new_share: float  # Of each year's immigrants: those who are not returning natives.


class PastImmigrantShare:
    """Tracks past immigrants' share of each cohort through a projection, a year at a time."""

    def __init__(self, base: Array, past_immigrants: PastImmigrants) -> None:
        self.past_immigrants, self.is_first_year = past_immigrants, True
        self.share = ratio(step.as_cohorts(past_immigrants.share * base), step.as_cohorts(base))

    def _weight(self, share: Array) -> Array:
        return 1 + (self.past_immigrants.readiness - 1) * share

    def calendar(self, observed: Array) -> Array:
        """This year's calendar of emigration. Only the first year's `observed` one counts."""
        if self.is_first_year:
            self._shape = observed / self._weight(self.past_immigrants.recent_share)
        return shares(self._shape * self._weight(self.share))

    def advance(self, accounts: Accounts, end: Array) -> None:
        leaving = accounts.emigration * self.past_immigrants.readiness * self.share / self._weight(self.share)
        staying = self.share * (accounts.opening - accounts.deaths) - leaving
        people = np.clip(staying + self.past_immigrants.new_share * accounts.immigration, 0, end)
        self.share, self.is_first_year = ratio(step.as_cohorts(people), step.as_cohorts(end)), False


def ageing_calendars(
    base: Array, assumptions: NationalAssumptions, past_immigrants: PastImmigrants, is_intensity: bool
) -> Array:
    """Each year's emigration calendar."""
    following = PastImmigrantShare(base, past_immigrants)
    calendars = []

    def years() -> Iterator[NationalAssumptions]:
        for year in assumptions.by_year():
            calendars.append(following.calendar(year.emigration_calendar))
            yield year._replace(emigration_calendar=calendars[-1])

    for accounts, end in national_years(base, years(), is_intensity):
        following.advance(accounts, end)
    return np.stack(calendars)
