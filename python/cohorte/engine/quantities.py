"""Derived quantities, such as households, as `derived_cells` computes them. Axes (unit, sex, age)."""

from typing import NamedTuple

import numpy as np

from cohorte.base.axes import Array
from cohorte.demography.arithmetic import ratio
from cohorte.engine.partition import Partition


class Quantity(NamedTuple):
    """Its arrays start with axes (date, category). The dates are the years' starts, and the last's end."""

    rates: Array  # Those of each unit's region.
    relative: Array | None = None  # A small area's rates over its parent's.
    parents: Partition | None = None  # The large area that holds each unit.

    def per_person(self, date: int, people: Array, is_small: bool) -> Array:
        """Of all categories. Small areas share their parent's value by their people and relative rates."""
        if not is_small or self.relative is None or self.parents is None:
            return self.rates[date].sum(axis=0)
        whole, found = self.parents.whole, np.zeros(people.shape)
        for rates, relative in zip(self.rates[date], self.relative[date], strict=True):
            weight = whole(people * relative)
            found += np.where(weight > 0, relative * ratio(whole(people * rates), weight), rates)
        return found
