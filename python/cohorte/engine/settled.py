"""Emigrants' ages where the inputs have no birthplace.

Those who once immigrated leave many times more readily than the rest, and they grow older. Rates that are
held by age alone miss that, and keep too many people until old age. So the share of each cohort that has
immigrated is followed.
"""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import brentq

from cohorte.base.axes import Array
from cohorte.demography.arithmetic import ratio, shares
from cohorte.engine import step
from cohorte.engine.nation import NationalAssumptions, national_years

MOST_SETTLED = 0.9
MOST_READINESS = 100.0


def past_shares(stocks: Array, deaths: Array) -> Array:
    """Axes (1 January, sex, age): the part of each cohort that it has gained since the first.

    `deaths` are by cohort.
    """
    found = [np.zeros(stocks.shape[1:])]
    for start, end, dying in zip(stocks, stocks[1:], deaths, strict=False):
        opening = step.as_cohorts(start)
        gain = np.where(opening > 0, end - opening + dying, 0)
        surviving = step.as_cohorts(found[-1] * start) * (1 - ratio(dying, opening))
        found.append(np.clip(ratio(surviving + gain, end), 0, MOST_SETTLED))
    return np.stack(found)


def readiness(share: Array, emigrants: Array, native_share: float) -> float:
    """How many times more readily the settled leave, if the others were `native_share` of those emigrants."""

    def gap(times: float) -> float:
        return float(
            (emigrants * (1 - share) / (1 + (times - 1) * share)).sum() / emigrants.sum() - native_share
        )

    return (
        1.0 if gap(1) <= 0 else MOST_READINESS if gap(MOST_READINESS) >= 0 else brentq(gap, 1, MOST_READINESS)
    )


def ageing_calendars(
    base: Array,
    given: NationalAssumptions,
    share: Array,
    recent_share: Array,
    times: float,
    new_share: float,
    is_intensity: bool,
) -> Array:
    """Each year's emigration calendar.

    `given` has the one observed at `recent_share`, and `share` is the base's. `new_share` of the immigrants
    join the settled.
    """
    shape = given.emigration_calendar[0] / (1 + (times - 1) * recent_share)
    settled = np.broadcast_to(step.as_cohorts(share * base), shape.shape)
    share, calendars = ratio(settled, step.as_cohorts(base)), []

    def years() -> Iterator[NationalAssumptions]:
        for values in zip(*given, strict=True):
            calendars.append(shares(shape * (1 + (times - 1) * share)))
            yield NationalAssumptions(*values)._replace(emigration_calendar=calendars[-1])

    for accounts, end in national_years(base, years(), is_intensity):
        leaving = accounts.emigration * times * share / (1 + (times - 1) * share)
        settled = share * (accounts.opening - accounts.deaths) + new_share * accounts.immigration - leaving
        share = ratio(step.as_cohorts(np.clip(settled, 0, end)), step.as_cohorts(end))
    return np.stack(calendars)
