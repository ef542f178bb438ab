"""The complete life table, on a radix of one."""

from typing import NamedTuple

import numpy as np

from cohorte.base.axes import OPEN_AGE, Array


class LifeTable(NamedTuple):
    """Probabilities of death (qx) and years lived at an age by those who die at it (ax).

    In the open group the probability is one, and the years lived are its life expectancy.
    """

    death_probability: Array
    years_lived: Array

    def survivors(self) -> Array:
        """lx."""
        surviving = np.cumprod(1 - self.death_probability[..., :-1], axis=-1)
        return np.concatenate([np.ones_like(surviving[..., :1]), surviving], axis=-1)

    def person_years(self) -> Array:
        """Lx."""
        return self.survivors() * (1 - (1 - self.years_lived) * self.death_probability)

    def life_expectancy(self) -> Array:
        """e0."""
        return self.person_years().sum(axis=-1)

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


def from_death_rates(death_rate: Array, infant_years_lived: float) -> LifeTable:
    """A table closed at 100 from rates (mx) that reach 100 or beyond, constant within each year of age."""
    years_lived = 1 / 2 - death_rate / 12 + death_rate**3 / 720  # The series of 1/m - 1/(exp(m) - 1).
    years_lived[..., 0] = infant_years_lived
    probability = death_rate / (1 + (1 - years_lived) * death_rate)
    probability[..., -1] = 1
    years_lived[..., -1] = 1 / death_rate[..., -1]
    if death_rate.shape[-1] > OPEN_AGE + 1:
        oldest = LifeTable(probability[..., OPEN_AGE:], years_lived[..., OPEN_AGE:])
        years_lived[..., OPEN_AGE] = oldest.life_expectancy()
        probability[..., OPEN_AGE] = 1
    return LifeTable(probability[..., : OPEN_AGE + 1], years_lived[..., : OPEN_AGE + 1])


def evenly_spread(death_rate: Array, infant_years_lived: Array | float) -> LifeTable:
    """A table from rates up to the open age, with deaths in the middle of each year of age, as observed
    ones have.
    """
    years_lived = np.full(death_rate.shape, 0.5)
    years_lived[..., 0] = infant_years_lived
    probability = np.minimum(death_rate / (1 + (1 - years_lived) * death_rate), 1)
    probability[..., -1], years_lived[..., -1] = 1, 1 / np.maximum(death_rate[..., -1], 1e-9)
    return LifeTable(probability, years_lived)


def abridged_death_rates(survivors: Array, widths: Array) -> Array:
    """The rate of each closed age group from the survivors at the groups' first ages: m = q / (n
    (1 - q/2)).
    """
    probability = 1 - survivors[..., 1:] / survivors[..., :-1]
    return probability / (widths * (1 - probability / 2))
