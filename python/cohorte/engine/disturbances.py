"""Regional noise in a trajectory: Poisson variation in events, and each region's own net migration."""

from typing import NamedTuple

import numpy as np

from cohorte.base.axes import AGES, Array
from cohorte.demography.arithmetic import ratio
from cohorte.demography.forecast import REGION
from cohorte.engine.processes import NET_DEGREES, accumulate
from cohorte.engine.step import Accounts

BAND = np.array(AGES) // 5
BAND_STARTS = np.flatnonzero(np.diff(BAND, prepend=-1))
# Net migration by age deviates from the region's along curves through these ages, in units of its `step`.
KNOTS, AGE_SPREAD = (0, 10, 20, 30, 45, 65, 85, 100), (1.5, 1.0, 3.0, 2.0, 0.8, 0.8, 1.5, 3.0)
AGE_CURVES = np.array([np.interp(AGES, KNOTS, unit) for unit in np.diag(AGE_SPREAD)])
LARGEST_CHANGE = 0.5  # Of the log of a cohort, in a year.
SMALLEST_FACTOR = 0.01  # The least random factor on a region's births or deaths, so that they stay positive.


def by_band(values: Array) -> Array:
    """From (..., birthplace, cohort) to (..., band)."""
    return np.add.reduceat(values.sum(axis=-2), BAND_STARTS, axis=-1)


def chance_factors(expected: Array, normals: Array) -> Array:
    """Factors with a mean of one, which give events the variance of a Poisson count."""
    spread = np.sqrt(np.log1p(1 / np.maximum(expected, 2)))
    return np.exp(spread * np.clip(normals, -2.5, 2.5) - spread**2 / 2)


def _shared_anew(values: Array, factors: Array) -> Array:
    """The regions' values times their factors, scaled back to the nation's total in each cell."""
    moved = values * factors
    return moved * ratio(values.sum(axis=0), moved.sum(axis=0))


def _chance_of_part(part: Array, events: Array, normals: Array, own_normals: Array) -> Array:
    """By region, the random factor on one `part` of the `events` (region, sex, band).

    All events together deviate by `normals` standard deviations. The part's deviation is drawn conditional on
    that sum, so that it has a Poisson count's variance and is independent of the other parts'.
    """
    share = ratio(part, events)
    chance = (share * np.sqrt(events) * normals).sum(axis=(1, 2))
    chance += np.sqrt((part * (1 - share)).sum(axis=(1, 2))) * own_normals
    return np.maximum(1 + ratio(chance, part.sum(axis=(1, 2))), SMALLEST_FACTOR)


def _with_gains(accounts: Accounts, abroad: Array, inside: Array) -> Accounts:
    """A gain is booked as arrivals, and a loss as departures."""
    return accounts._replace(
        immigration=accounts.immigration + np.maximum(abroad, 0),
        emigration=accounts.emigration + np.maximum(-abroad, 0),
        internal_in=accounts.internal_in + np.maximum(inside, 0),
        internal_out=accounts.internal_out + np.maximum(-inside, 0),
    )


class RegionalNoise(NamedTuple):
    """One trajectory's noise. It redistributes people and events among regions, keeping national totals."""

    rate: Array  # year, region: the deviation of net migration, abroad and inside the country together
    by_age: Array  # year, region, cohort
    normals: Array  # year, region, sex, band: chance in all events together
    vital_normals: Array  # year, births or deaths, region
    exchange: Array  # year, region: a rate added to international migration and taken from internal
    share_abroad: float  # Of the variance of `rate`.
    schedule: Array  # cohort: the usual rates of migration

    @classmethod
    def draw(
        cls,
        generator: np.random.Generator,
        years: int,
        step: Array,
        level: Array,
        share_abroad: float,
        schedule: Array,
        scale: float,
    ) -> "RegionalNoise":
        """`step` is the size of each region's yearly shock, and `level` the error of its long-run mean."""
        size = scale * np.sqrt(NET_DEGREES / generator.chisquare(NET_DEGREES, len(step)))
        reached = (1 - REGION.persistence ** np.arange(1, years + 1))[:, None]

        def lasting() -> Array:
            return size * level * generator.standard_normal(len(step)) * reached

        def walk(shocks: Array) -> Array:
            return accumulate(shocks, REGION.persistence) * (size * step)[:, None]

        mean_error = lasting()
        normals = generator.standard_normal((years, len(step), 1 + len(KNOTS) + 2 * len(BAND_STARTS)))
        walks = walk(normals[..., : 1 + len(KNOTS)])
        second_rate = walk(generator.standard_normal((years, len(step), 1)))[..., 0] + lasting()
        return cls(
            rate=walks[..., 0] + mean_error,
            by_age=walks[..., 1:] @ AGE_CURVES,
            normals=scale * normals[..., 1 + len(KNOTS) :].reshape(years, len(step), 2, -1),
            vital_normals=scale * generator.standard_normal((years, 2, len(step))),
            # This much of a second draw makes the two kinds of migration independent, and keeps their sum.
            exchange=np.sqrt(share_abroad * (1 - share_abroad)) * second_rate,
            share_abroad=share_abroad,
            schedule=schedule,
        )

    def disturb(self, year: int, accounts: Accounts) -> Accounts:
        """The accounts with noise in the end population: Poisson in births and deaths, the rest migration."""
        end = np.maximum(accounts.end, 0)
        births = np.zeros(end.shape)
        births[..., 0] = accounts.opening[..., 0]
        events = by_band(births + accounts.deaths + np.maximum(sum(accounts[3:]), self.schedule * end))
        gain = _shared_anew(end, self._growth(year, end, events)) - end
        fertility, mortality = (
            _chance_of_part(by_band(part), events, self.normals[year], own)[:, None, None, None]
            for part, own in zip((births, accounts.deaths), self.vital_normals[year], strict=True)
        )
        more_births = _shared_anew(births, fertility) - births
        deaths = _shared_anew(accounts.deaths, mortality)
        migrants = gain - more_births + deaths - accounts.deaths
        exchanged = _shared_anew(end, np.exp(self.exchange[year])[:, None, None, None]) - end
        abroad = self.share_abroad * migrants + exchanged
        vital = accounts._replace(
            opening=accounts.opening + more_births,
            children=_shared_anew(accounts.children, fertility),
            deaths=deaths,
        )
        return _with_gains(vital, abroad, migrants - abroad)

    def _growth(self, year: int, end: Array, events: Array) -> Array:
        """The factor on each cohort of the `end` population."""
        people = end.sum(axis=(1, 2))
        total, by_age = people.sum(axis=1), self.by_age[year]
        rest = self.rate[year] * total - (by_age * people).sum(axis=1)
        rate = by_age + ratio(rest, people @ self.schedule)[:, None] * self.schedule
        chance = self.normals[year] * ratio(np.sqrt(events), by_band(end) + 1)
        return np.exp(np.clip(rate[:, None] + chance[..., BAND], -LARGEST_CHANGE, LARGEST_CHANGE))[:, :, None]
