"""Life tables that have a given life expectancy."""

from collections.abc import Callable

import numpy as np
from scipy.optimize.elementwise import find_root
from scipy.special import expit

from cohorte.base.axes import Array
from cohorte.base.errors import FitError
from cohorte.base.numbers import readable
from cohorte.demography.arithmetic import ratio
from cohorte.demography.life_table import LifeTable

CURVE_PARAMETERS = ("infant", "child", "adult", "senescent", "ageing")
CURVE_AGES = np.arange(131)
FULL_GAIN = 3.0  # Years of life expectancy gained, for the model table to take its full weight.
FEWEST_YEARS = 10


def _solve(
    life_expectancy: Callable[[Array, Array], Array], bracket: tuple[float, float], goal: Array
) -> Array:
    """For each row, the argument at which `life_expectancy(argument, rows)` meets the goal, else NaN."""

    def gap(argument: Array, rows: Array) -> Array:
        return life_expectancy(argument, rows.astype(int)) - goal[rows.astype(int)]

    result = find_root(gap, bracket, args=(np.arange(len(goal)),), tolerances={"fatol": 1e-11})
    return np.where(result.success, result.x, np.nan)


def _rows(table: LifeTable, rows: Array) -> LifeTable:
    return LifeTable(*(column[rows.astype(int)] for column in table))


def _as_rows(table: LifeTable, goal: Array) -> LifeTable:
    ages = table.years_lived.shape[-1]
    return LifeTable(*(np.broadcast_to(column, (*goal.shape, ages)).reshape(-1, ages) for column in table))


def with_life_expectancy(table: LifeTable, goal: Array) -> LifeTable:
    """The tables with their hazard scaled, by one factor at all ages, to have the e0 in `goal`."""
    tables = _as_rows(table, goal)

    def scaled(log_factor: Array, rows: Array) -> Array:
        return _rows(tables, rows).with_hazard_times(np.exp(log_factor)).life_expectancy()

    log_factor = _solve(scaled, (-6.0, 6.0), goal.ravel())
    if np.isnan(log_factor).any():
        raise FitError(
            f"no life table has a life expectancy of {readable(goal.ravel()[np.isnan(log_factor)][0])}"
        )
    return LifeTable(
        *(column.reshape(*goal.shape, -1) for column in tables.with_hazard_times(np.exp(log_factor)))
    )


def weight_for(base: LifeTable, horizon: LifeTable, goal: Array) -> Array:
    """The weight of `horizon` in the mix with `base` whose e0 is `goal`. Out of range, 0 or 1."""
    first, last = _as_rows(base, goal), _as_rows(horizon, goal)

    def mixed(weight: Array, rows: Array) -> Array:
        return _rows(first, rows).towards(_rows(last, rows), weight).life_expectancy()

    gaps = [np.abs(table.life_expectancy() - goal.ravel()) for table in (first, last)]
    weight = _solve(mixed, (0.0, 1.0), goal.ravel())
    return np.where(np.isnan(weight), gaps[1] < gaps[0], weight).reshape(goal.shape)


def model_weights(
    trend: Array, base: float, horizon: float, observed: float, elapsed: Array
) -> tuple[Array, np.ndarray]:
    """The model table's weight in each year, and the years in which that weight is capped.

    INE's weight is linear in the `trend` of e0, from the `base` table's e0 to the `horizon` table's. With
    little or no gain that ratio is unstable, and would swap the age pattern at once. So the full weight needs
    a gain of FULL_GAIN over the last `observed` e0, and FEWEST_YEARS elapsed.
    """
    linear = ratio(trend - base, horizon - base)
    most = np.clip(np.minimum((horizon - observed) / FULL_GAIN, elapsed / FEWEST_YEARS), 0, 1)
    weight = np.clip(linear, 0, most)
    return weight, (np.abs(weight - linear) > 1e-9) | (most == 0)


def model_table(levels: Array, tables: LifeTable, life_expectancy: float) -> LifeTable:
    """Interpolate in a family of tables with axes (level, age), whose e0 are `levels`, ascending."""
    if not levels[0] <= life_expectancy <= levels[-1]:
        raise FitError(
            f"the model life tables cover life expectancies from {readable(levels[0])} to "
            f"{readable(levels[-1])}, not {readable(life_expectancy, 1)}"
        )
    position = np.interp(life_expectancy, levels, np.arange(len(levels)))
    return _rows(tables, np.floor(position)).towards(
        _rows(tables, np.ceil(position)), np.asarray(position % 1)
    )


def parametric_death_rates(values: Array, slopes: Array, life_expectancy: Array) -> Array:
    """Death rates (mx) at CURVE_AGES for tables whose e0 is about `life_expectancy`.

    The rate is the sum of an infant rate, a child rate falling with age, an adult background that sets in
    at about 17, and a logistic senescent rate. Each of CURVE_PARAMETERS has a value at an e0 of 85 and a
    slope per ten years of e0; the first three are logarithms, and `senescent` is the logit at age 80.
    """
    level = (life_expectancy[..., None] - 85) / 10
    infant, child, adult, senescent, ageing = (
        value + slope * level for value, slope in zip(values, slopes, strict=True)
    )
    age = CURVE_AGES
    return (
        np.where(age == 0, np.exp(infant), np.exp(child) / np.maximum(age, 1) ** 0.8)
        + np.exp(adult) * expit((age - 17) / 2)
        + expit(senescent + ageing * (age - 80))
    )


def brass_logit(survivors: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.log((1 - survivors) / survivors) / 2


def brass_survivors(standard: Array, level: Array, slope: Array) -> Array:
    """Survivors whose logits are `level` (alpha) plus `slope` (beta) times those of the standard's."""
    return expit(-2 * (level[..., None] + slope[..., None] * brass_logit(standard)))


def brass_table(standard: LifeTable, level: Array, slope: Array) -> LifeTable:
    """The standard's Brass transform. It keeps the standard's ax, and so its closing of the open group."""
    survivors = brass_survivors(standard.survivors(), level, slope)
    return LifeTable(-np.diff(survivors, append=0) / survivors, standard.years_lived)
