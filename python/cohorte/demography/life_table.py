"""The complete life table, on a radix of one."""

from typing import NamedTuple

import numpy as np

from cohorte.base.axes import OPEN_AGE, Array
from cohorte.demography.arithmetic import ratio

LIFE_EXPECTANCY_SLOPE = 9  # About the years gained as the log of the death rates falls by one.


class LifeTable(NamedTuple):
    """Probabilities of death (qx) and years lived at an age by those who die at it (ax).

    In the open group the probability is one, and the years lived are its life expectancy.
    """

    death_probability: Array
    years_lived: Array

    def survivors(self) -> Array:
        """lx."""
        surviving = np.cumprod(1 - self.death_probability[..., :-1], axis=-1)
        return np.concatenate([np.ones_like(self.death_probability[..., :1]), surviving], axis=-1)

    def person_years(self) -> Array:
        """Lx."""
        return self.survivors() * (1 - (1 - self.years_lived) * self.death_probability)

    def life_expectancy(self) -> Array:
        """e0."""
        return self.person_years().sum(axis=-1)

    def death_rates(self) -> Array:
        """mx."""
        return self.death_probability / (1 - (1 - self.years_lived) * self.death_probability)

    def with_hazard_times(self, factor: Array) -> "LifeTable":
        """The table with the force of mortality multiplied by one factor at all ages."""
        years_lived = self.years_lived.copy()
        years_lived[..., -1] /= factor
        return LifeTable(1 - (1 - self.death_probability) ** factor[..., None], years_lived)

    def towards(self, other: "LifeTable", weight: Array) -> "LifeTable":
        """Linear interpolation of qx and ax: this table at weight 0, the other at 1."""
        return LifeTable(
            *(mine + weight[..., None] * (its - mine) for mine, its in zip(self, other, strict=True))
        )


def cohort_death_rates(person_years: Array) -> Array:
    """Deaths over mean population for each cohort of the stationary population Lx."""
    start = np.concatenate([np.ones_like(person_years[..., :1]), person_years[..., :-1]], axis=-1)
    start[..., -1] += person_years[..., -1]
    return 2 * (start - person_years) / (start + person_years)


def with_cohort_rates(table: LifeTable, rates: Array) -> LifeTable:
    """The table with these `cohort_death_rates`. A cohort's deaths fall on its two ages as in `table`."""
    surviving = np.maximum((2 - rates) / (2 + rates), 1e-6)
    surviving[..., -1] = 1 / np.clip(rates[..., -1], 1e-3, 1.999) - 0.5
    person_years, former = np.cumprod(surviving, axis=-1), table.person_years()
    # Of those who die between the middles of two ages, the share that does so before the birthday.
    before = table.survivors()[..., 1:]
    share = ratio(former[..., :-1] - before, former[..., :-1] - former[..., 1:], 0.5)
    survivors = np.ones(rates.shape)
    survivors[..., 1:] = person_years[..., :-1] + share * np.diff(person_years)
    former_rate = cohort_death_rates(former)[..., -1]
    survivors[..., -1] = person_years[..., -2] * (before[..., -1] / former[..., -2]) ** (
        rates[..., -1] / former_rate
    )
    deaths = -np.diff(survivors, append=0)
    return LifeTable(deaths / survivors, ratio(person_years - survivors + deaths, deaths, 0.5))


def closed_at_open_age(table: LifeTable) -> LifeTable:
    """A table that reaches 100 or beyond, with those ages as one group."""
    probability, years_lived = (column[..., : OPEN_AGE + 1].copy() for column in table)
    years_lived[..., -1] = LifeTable(*(column[..., OPEN_AGE:] for column in table)).life_expectancy()
    probability[..., -1] = 1
    return LifeTable(probability, years_lived)


def from_death_rates(death_rate: Array, infant_years_lived: float) -> LifeTable:
    """A table closed at 100 from rates (mx) that reach 100 or beyond, constant within each year of age."""
    years_lived = 1 / 2 - death_rate / 12 + death_rate**3 / 720  # The series of 1/m - 1/(exp(m) - 1).
    years_lived[..., 0] = infant_years_lived
    probability = death_rate / (1 + (1 - years_lived) * death_rate)
    probability[..., -1] = 1
    years_lived[..., -1] = 1 / death_rate[..., -1]
    return closed_at_open_age(LifeTable(probability, years_lived))


def with_years_lived(death_rate: Array, years_lived: Array) -> LifeTable:
    """A table from rates up to the open age, which is closed with 1/m."""
    probability, years_lived = death_rate / (1 + (1 - years_lived) * death_rate), years_lived + 0 * death_rate
    probability[..., -1], years_lived[..., -1] = 1, 1 / np.maximum(death_rate[..., -1], 1e-9)
    return LifeTable(np.minimum(probability, 1), years_lived)


def evenly_spread(death_rate: Array, infant_years_lived: Array | float) -> LifeTable:
    """The life table with deaths in the middle of each year of age, as in the observed tables."""
    years_lived = np.full(death_rate.shape, 0.5)
    years_lived[..., 0] = infant_years_lived
    return with_years_lived(death_rate, years_lived)


def _by_age(by_cohort: Array) -> Array:
    """The sum of the two cohorts that pass through each age."""
    by_age = by_cohort.copy()
    by_age[..., :-1] += by_cohort[..., 1:]
    return by_age


def area_life_table(deaths: Array, exposure: Array, nation: LifeTable) -> LifeTable:
    """An area's table, as in the marts: national rates times its actual over expected deaths at each age."""
    expected = _by_age(cohort_death_rates(nation.person_years()) * exposure)
    level = np.where(expected > 1e-4, ratio(_by_age(deaths), expected), 1)
    return with_years_lived(nation.death_rates() * level, nation.years_lived)


def pooled_table(by_sex: LifeTable, exposure: Array) -> LifeTable:
    """Both sexes' table, as in the marts. Sex is the first axis, and `exposure` is by cohort."""
    rates, people = by_sex.death_rates(), _by_age(exposure)
    weights = ratio(people, people.sum(axis=0), 1 / len(people))
    return with_years_lived((rates * weights).sum(axis=0), by_sex.years_lived.mean(axis=0))


def abridged_death_rates(survivors: Array, widths: Array) -> Array:
    """Death rates of the closed age groups, m = q / (n (1 - q/2)), from survivors at their first ages."""
    probability = 1 - survivors[..., 1:] / survivors[..., :-1]
    return probability / (widths * (1 - probability / 2))
