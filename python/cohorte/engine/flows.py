"""The nation's migrants by sex and cohort, from the levels of the two flows."""

from typing import Any, NamedTuple

import numpy as np

from cohorte.base.axes import Array
from cohorte.demography.arithmetic import ratio


class Levels(NamedTuple):
    """Axes (..., sex, birthplace). Emigration is in persons, or is a sum of rates."""

    immigration: Array
    emigration: Array


class Profiles(NamedTuple):
    """Axes (..., sex, birthplace, cohort). Migrants beyond the `usual` levels have the standard ages.

    Those that come from tables of assumptions start with the axes (year, unit).
    """

    immigration: Array
    emigration: Array
    usual: Levels
    standard_immigration: Array
    standard_emigration: Array
    may_empty: bool = False

    def in_year(self, year: int) -> "Profiles":
        """Of the first unit."""
        ages = (own[year, 0] if own.ndim > 3 else own for own in (self.immigration, self.emigration))
        usual = Levels(*(own[year, 0] if own.ndim > 2 else own for own in self.usual))
        return Profiles._make((*ages, usual, *self[3:]))

    def applied(self, levels: Levels) -> dict[str, Any]:
        """The fields of NationalAssumptions that say how many migrate."""
        arriving, leaving = (
            ratio(np.minimum(level, usual), level, 1)[..., None]
            for level, usual in zip(levels, self.usual, strict=True)
        )
        return {
            "immigration": levels.immigration[..., None]
            * (arriving * self.immigration + (1 - arriving) * self.standard_immigration),
            "emigration": levels.emigration,
            "may_empty": self.may_empty,
            "emigration_calendar": leaving * self.emigration + (1 - leaving) * self.standard_emigration,
        }
