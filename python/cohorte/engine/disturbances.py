"""What a trajectory adds to its hypotheses: chance among few people, and each region's own net migration."""

from typing import NamedTuple

import numpy as np

from cohorte.base.axes import AGES, Array
from cohorte.demography.arithmetic import ratio
from cohorte.demography.forecast import REGION
from cohorte.engine.processes import NET_DEGREES, accumulate
from cohorte.engine.step import Accounts

BAND = np.array(AGES) // 5
BAND_STARTS = np.flatnonzero(np.diff(BAND, prepend=-1))
# Each age's gain strays from its region's, by curves through these ages. In steps of the region's rate.
KNOTS, AGE_SPREAD = (0, 10, 20, 30, 45, 65, 85, 100), (1.5, 1.0, 3.0, 2.0, 0.8, 0.8, 1.5, 3.0)
AGE_CURVES = np.array([np.interp(AGES, KNOTS, unit) for unit in np.diag(AGE_SPREAD)])
LARGEST_CHANGE = 0.5  # Of the log of a cohort, in a year.


def by_band(values: Array) -> Array:
    """From (..., birthplace, cohort) to (..., band)."""
    return np.add.reduceat(values.sum(axis=-2), BAND_STARTS, axis=-1)


def chance_factors(expected: Array, normals: Array) -> Array:
    """Factors with a mean of one, which give events the variance of a Poisson count."""
    spread = np.sqrt(np.log1p(1 / np.maximum(expected, 2)))
    return np.exp(spread * np.clip(normals, -2.5, 2.5) - spread**2 / 2)


class RegionalNoise(NamedTuple):
    """One trajectory's. It moves people between the regions, and leaves the nation as it is."""

    rate: Array  # year, region: the deviation of net migration
    by_age: Array  # year, region, cohort
    normals: Array  # year, region, sex, band
    schedule: Array  # cohort: the usual rates of migration

    @classmethod
    def draw(
        cls,
        generator: np.random.Generator,
        years: int,
        step: Array,
        level: Array,
        schedule: Array,
        scale: float,
    ) -> "RegionalNoise":
        """`step` is that of each region's rate, and `level` the error of its long-run mean."""
        size = scale * np.sqrt(NET_DEGREES / generator.chisquare(NET_DEGREES, len(step)))
        lasting = (
            level
            * generator.standard_normal(len(step))
            * (1 - REGION.persistence ** np.arange(1, years + 1))[:, None]
        )
        normals = generator.standard_normal((years, len(step), 1 + len(KNOTS) + 2 * len(BAND_STARTS)))
        walks = accumulate(normals[..., : 1 + len(KNOTS)], REGION.persistence) * (size * step)[:, None]
        chance = scale * normals[..., 1 + len(KNOTS) :].reshape(years, len(step), 2, -1)
        return cls(walks[..., 0] + size * lasting, walks[..., 1:] @ AGE_CURVES, chance, schedule)

    def disturb(self, year: int, accounts: Accounts) -> Accounts:
        end = np.maximum(accounts.end, 0)
        people = end.sum(axis=(1, 2))
        total, by_age = people.sum(axis=1), self.by_age[year]
        rest = self.rate[year] * total - (by_age * people).sum(axis=1)
        rate = by_age + ratio(rest, people @ self.schedule)[:, None] * self.schedule
        events = accounts.deaths + np.maximum(sum(accounts[3:]), self.schedule * end)
        events[..., 0] += accounts.opening[..., 0]
        chance = self.normals[year] * ratio(np.sqrt(by_band(events)), by_band(end) + 1)
        moved = (
            end
            * np.exp(np.clip(rate[:, None] + chance[..., BAND], -LARGEST_CHANGE, LARGEST_CHANGE))[:, :, None]
        )
        gain = moved * ratio(end.sum(axis=0), moved.sum(axis=0)) - end
        return accounts._replace(
            internal_in=accounts.internal_in + np.maximum(gain, 0),
            internal_out=accounts.internal_out + np.maximum(-gain, 0),
        )
