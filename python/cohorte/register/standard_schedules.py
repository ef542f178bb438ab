"""Standard age schedules: the starting shapes where no table gives one."""

from dataclasses import replace

import numpy as np

from cohorte.base.axes import ADULT_AGE, FEMALE, OPEN_AGE, Array
from cohorte.demography.arithmetic import ratio
from cohorte.demography.fertility import beta_calendar
from cohorte.demography.mortality import parametric_death_rates
from cohorte.register.cube_layout import CubeLayout

BOYS = 0.515  # The male share of births.
# Of the deaths at age 0, the share of children born in the same year.
INFANTS_BORN_THAT_YEAR = 0.87
# Persons a cell, so that a table can put events where the population on 1 January was zero.
LEAST_EXPOSURE = 0.01
_MORTALITY = np.array([[-6.0, -8.6, -8.4, -3.3, 0.125], [-0.6, -0.6, -0.8, -1.0, 0.008]])
_LIFE_EXPECTANCY = np.array([85.0, 80.0])
# The same curve for an e0 of about 45. The `severity` of mortality is 0 for _MORTALITY and 1 for this.
_HIGH_MORTALITY = np.array([-1.95, -3.1, -5.0, -1.75, 0.085])
SEVERITIES = np.linspace(-0.3, 1.3, 33)
# Rows of TFR, and mean and variance of age at childbearing. Assumed, after the transition's usual course.
_CHILDBEARING = np.array(
    [[1.5, 30.5, 34.0], [2.0, 29.0, 37.0], [2.7, 28.2, 43.0], [4.0, 29.0, 51.0], [7.0, 29.5, 58.0]]
)


def death_rates(life_expectancy: Array) -> Array:
    """A low-mortality schedule for ages 0 to 130, with about that e0."""
    return parametric_death_rates(_MORTALITY[0], _MORTALITY[1], life_expectancy)


def migration_rates(ages: np.ndarray) -> Array:
    """A Rogers-Castro curve: children with their parents, a peak in the late twenties, and a constant."""
    return (
        0.02 * np.exp(-0.08 * ages) + 0.07 * np.exp(-0.08 * (ages - 22) - np.exp(-0.25 * (ages - 22))) + 0.004
    )


def turnover_rates(ages: np.ndarray) -> Array:
    """The shape of the rates of moving house. Children move as often as parents who are 30 years older."""
    return migration_rates(np.where(ages < ADULT_AGE, ages + 30, ages))


def standard_death_rates(severity: float) -> Array:
    """Axes (sex, age)."""
    high = parametric_death_rates(_HIGH_MORTALITY, np.zeros(5), np.array(85.0)) * np.array([[0.93], [1.07]])
    return np.minimum(death_rates(_LIFE_EXPECTANCY) ** (1 - severity) * high**severity, 1.5)


def fertility_rates(ages: np.ndarray, tfr: float = 0) -> Array:
    calendar = beta_calendar(
        *(np.array(np.interp(tfr, _CHILDBEARING[:, 0], column)) for column in _CHILDBEARING.T[1:])
    )
    return calendar[np.clip(ages - 15, 0, len(calendar) - 1)] * np.where((ages < 15) | (ages > 49), 0.3, 1)


def level_of(layout: CubeLayout, population: Array, events: float) -> float:
    """The TFR, or the severity of mortality, at which the standard schedule gives so many events."""
    if layout.measure == "births":
        return float(ratio(events, standard_events(layout, population, 3.0).sum()))
    whole = replace(layout, areas=layout.areas.nation_alone()), population.sum(axis=0, keepdims=True)
    expected = np.maximum.accumulate([standard_events(*whole, severity).sum() for severity in SEVERITIES])
    return float(np.interp(events, expected, SEVERITIES))


def severity_of(population: Array) -> float:
    """Mortality's severity, guessed from the share of children: young populations have few very old."""
    return float(np.interp(ratio(population[..., :15].sum(), population.sum()), [0.22, 0.45], [0, 0.7]))


def standard_population(layout: CubeLayout, severity: float = 0) -> Array:
    """The stationary population of the standard death rates."""
    rates = standard_death_rates(severity)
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


def standard_events(layout: CubeLayout, population: Array, level: float = 0) -> Array:
    """Exposure times the measure's standard schedule, at a level such as `level_of` gives."""
    exposure = exposure_on(layout, population + LEAST_EXPOSURE)
    if layout.measure == "births":
        return exposure * fertility_rates(layout.ages, level)
    if layout.measure != "deaths":
        return exposure * migration_rates(layout.ages)
    infant_split = 2 * np.where(layout.is_older, 1 - INFANTS_BORN_THAT_YEAR, INFANTS_BORN_THAT_YEAR)
    split = np.where((layout.ages == 0) & layout.has_triangles, infant_split, 1)
    return exposure * standard_death_rates(level)[:, None, layout.ages] * split
