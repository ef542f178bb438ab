"""Derived quantities, such as households, as `derived_cells` computes them. Axes (unit, sex, age)."""

from typing import NamedTuple

import numpy as np

from cohorte.base.axes import Array
from cohorte.demography.arithmetic import ratio
from cohorte.engine.partition import Partition


class Unhoused(NamedTuple):
    """Those who are in no household. Its arrays start with an axis of dates."""

    regions: Partition
    of_region: Array  # Those of each unit's region.
    own: Array  # Those who are known to be in its small areas.


class Quantity(NamedTuple):
    """Its arrays start with axes (date, category). The dates are the years' starts, and the last's end."""

    rates: Array  # Those of each unit's region.
    relative: Array | None = None  # A small area's rates over its parent's.
    parents: Partition | None = None  # The large area that holds each unit.
    unhoused: Unhoused | None = None  # The rates leave them out.

    def _covered(self, date: int, people: Array, is_small: bool) -> Array:
        if not self.unhoused:
            return people
        regions, of_region, own = self.unhoused
        if is_small:
            return np.maximum(people - own[date], 0)
        return people * np.maximum(1 - ratio(of_region[date], regions.whole(people)), 0)

    def per_person(self, date: int, people: Array, is_small: bool) -> Array:
        """Of all categories. Small areas share their parent's value by their people and relative rates."""
        if not is_small or self.relative is None or self.parents is None:
            return self.rates[date].sum(axis=0)
        whole, found = self.parents.whole, np.zeros(people.shape)
        large, small = (self._covered(date, people, each) for each in (False, True))
        for rates, relative in zip(self.rates[date], self.relative[date], strict=True):
            weight = whole(small * relative)
            found += np.where(weight > 0, relative * ratio(whole(large * rates), weight), rates)
        return found

    def values(self, date: int, people: Array, is_small: bool) -> Array:
        is_small = is_small and self.parents is not None
        return self._covered(date, people, is_small) * self.per_person(date, people, is_small)
