"""One year of one cohort, for any unit (INE 2022, section 1).

With opening S, end P and mean population X = (S + P) / 2, every exit is a rate times X, so

    X (2 + exit rates) = 2 S + arrivals.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cohorte.base.axes import FEMALE, Array
from cohorte.base.errors import CellError
from cohorte.demography.arithmetic import ratio

CELL_AXES = ("unit", "sex", "birthplace", "cohort")
# Persons. Below this, a negative result is floating-point noise in an empty cell.
NOISE = 1e-7
HIGHEST_EXIT_RATE = 1.7  # At two, nobody is left.


class Accounts(NamedTuple):
    """Stocks and events with axes (unit, sex, birthplace, cohort), after a year axis in a whole projection.

    `opening` is the population on 1 January, or the year's births in cohort 0. `children` are the births
    to the cohort's women, so they are zero for men.
    """

    opening: Array
    children: Array
    deaths: Array
    immigration: Array
    emigration: Array
    internal_in: Array
    internal_out: Array

    @property
    def end(self) -> Array:
        """The population on 31 December."""
        end = self.opening + self.immigration
        end += self.internal_in
        for exits in (self.deaths, self.emigration, self.internal_out):
            end -= exits
        return end

    @property
    def mean_population(self) -> Array:
        return (self.opening + self.end) / 2


def stack_years(years: Sequence[Accounts]) -> Accounts:
    return Accounts(*(np.stack(column) for column in zip(*years, strict=True)))


def as_cohorts(population: Array) -> Array:
    """A population by age on 1 January, indexed by its age on 31 December. Cohort 0 is left empty."""
    opening = np.empty(population.shape)
    opening[..., 0] = 0
    opening[..., 1:] = population[..., :-1]
    opening[..., -1] += population[..., -1]
    return opening


def mean_population(opening: Array, arrivals: Array, exit_rate: Array) -> Array:
    return (2 * opening + arrivals) / (2 + exit_rate)


def emptying_rate(opening: Array, arrivals: Array) -> Array:
    """The sum of exit rates that leaves nobody."""
    return 2 + 2 * ratio(arrivals, opening, np.inf)


def add_newborns(opening: Array, children: Array, male_share: Array) -> None:
    """Open cohort 0 with the `children` (unit, birthplace, cohort). Every newborn is native."""
    births = children.sum(axis=(-2, -1))
    opening[:, FEMALE, 0, 0] = births * (1 - male_share)
    opening[:, 1 - FEMALE, 0, 0] = births * male_share


def for_women(values: Array) -> Array:
    """Give (unit, birthplace, cohort) values a sex axis, with zero for men."""
    by_sex = np.zeros((len(values), 2, *values.shape[1:]))
    by_sex[:, FEMALE] = values
    return by_sex


def fail_where(failed: np.ndarray, problem: str, year: int, axes: Sequence[str] = CELL_AXES) -> None:
    """Raise for the first failed cell, if any."""
    if failed.any():
        cell = dict(zip(axes, map(int, np.argwhere(failed)[0]), strict=False))
        raise CellError(problem, {"year": year, **cell})


def checked_end(accounts: Accounts, year: int) -> Array:
    """The end population. A negative one is an error, since clamping it would break the accounts."""
    end = accounts.end
    if not end.min() >= -NOISE:
        fail_where(~(end >= -NOISE), "More people would die or leave than there are", year)
    return end
