"""Standard age schedules: the starting shapes where no table gives one. Their levels do not matter."""

import numpy as np

from cohorte.base.axes import FEMALE, OPEN_AGE, Array
from cohorte.demography.fertility import beta_calendar
from cohorte.demography.mortality import parametric_death_rates
from cohorte.register.cube_layout import CubeLayout

BOYS = 0.515
# Of the deaths at age 0, the share of children born in the same year.
INFANTS_BORN_THAT_YEAR = 0.87
# Persons a cell, so that a table can put events where the population on 1 January was zero.
LEAST_EXPOSURE = 0.01
_MORTALITY = np.array([[-6.0, -8.6, -8.4, -3.3, 0.125], [-0.6, -0.6, -0.8, -1.0, 0.008]])
_LIFE_EXPECTANCY = np.array([85.0, 80.0])


def death_rates(life_expectancy: Array) -> Array:
    """A low-mortality schedule for ages 0 to 130, with about that e0."""
    return parametric_death_rates(_MORTALITY[0], _MORTALITY[1], life_expectancy)


def migration_rates(ages: np.ndarray) -> Array:
    """A Rogers-Castro curve: children with their parents, a peak in the late twenties, and a constant."""
    return (
        0.02 * np.exp(-0.08 * ages) + 0.07 * np.exp(-0.08 * (ages - 22) - np.exp(-0.25 * (ages - 22))) + 0.004
    )


def fertility_rates(ages: np.ndarray) -> Array:
    calendar = beta_calendar(np.array(30.5), np.array(34.0))
    return calendar[np.clip(ages - 15, 0, len(calendar) - 1)] * np.where((ages < 15) | (ages > 49), 0.3, 1)


def standard_population(layout: CubeLayout) -> Array:
    """The stationary population of the standard death rates."""
    rates = death_rates(_LIFE_EXPECTANCY)
    living = np.exp(rates / 2 - np.cumsum(rates, axis=-1))
    by_age = living[:, layout.ages]
    by_age[:, -1] = living[:, layout.ages[-1] :].sum(axis=-1)
    return np.broadcast_to(by_age[:, None, :], layout.shape).copy()


def exposure_on(layout: CubeLayout, population: Array) -> Array:
    """A mean population (area, sex, birthplace, age) on the axes of an event's cube.

    Its sums are the exposure of any margin: births have the mothers', shared between the children's sexes.
    """
    if population.shape[2] != len(layout.birthplaces):
        population = np.repeat(population.sum(axis=2, keepdims=True), len(layout.birthplaces), axis=2) / len(
            layout.birthplaces
        )
    ages = np.minimum(layout.ages, OPEN_AGE)
    weights = np.where(layout.ages > OPEN_AGE, 0.6 ** (layout.ages - OPEN_AGE), 1)
    exposure = population[..., ages] * weights / np.bincount(ages, weights)[ages]
    if layout.measure == "births":
        by_child = np.where(np.arange(2) == FEMALE, 1 - BOYS, BOYS)
        return exposure[:, FEMALE, None] * by_child[:, None, None]
    if layout.measure == "internal_migration":
        attraction = population.sum(axis=(1, 2, 3))[:, None, None, None] * layout.possible
        return exposure[:, None] * (attraction / attraction.sum(axis=1, keepdims=True))
    return exposure


def standard_events(layout: CubeLayout, population: Array) -> Array:
    """Exposure times the measure's standard schedule."""
    exposure = exposure_on(layout, population + LEAST_EXPOSURE)
    if layout.measure == "births":
        return exposure * fertility_rates(layout.ages)
    if layout.measure != "deaths":
        return exposure * migration_rates(layout.ages)
    infant_split = 2 * np.where(layout.is_older, 1 - INFANTS_BORN_THAT_YEAR, INFANTS_BORN_THAT_YEAR)
    split = np.where((layout.ages == 0) & layout.has_triangles, infant_split, 1)
    return exposure * death_rates(_LIFE_EXPECTANCY)[:, None, layout.ages] * split
