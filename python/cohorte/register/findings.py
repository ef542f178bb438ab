"""What the checks of the inputs share: what they find, and the years and areas that they look at."""

from typing import NamedTuple

import numpy as np

from cohorte.base.axes import Array
from cohorte.base.errors import some_of
from cohorte.register.register import Register

IMPOSSIBLE = "impossible"  # The topic of a finding that refuses the inputs.
RECENT_YEARS = 20


class Finding(NamedTuple):
    """With no `components`, no one year is to blame, and none can be left out."""

    topic: str
    area: str
    year: int
    message: str
    components: tuple[str, ...] = ()
    persons: float = 0  # How many events too many or too few.
    lasted: int = 0  # The years of a turn so far. A shock has none.


def recent_years(register: Register, measure: str) -> list[int]:
    first = register.base_year - RECENT_YEARS
    last = register.base_year - (measure != "population")
    return [year for year in register.detail[measure] if first <= year <= last]


def is_stated(register: Register, measure: str, year: int, dimension: str) -> bool:
    return dimension in register.measures[measure].years[year].stated


def checked_areas(register: Register) -> list[str]:
    """The nation, and then any regions."""
    areas = register.areas
    return [areas.root, *(areas.leaves if len(areas.leaves) > 1 else ())]


def by_checked_area(values: Array) -> Array:
    """From a first axis of regions to one of `checked_areas`."""
    return values if len(values) == 1 else np.concatenate([values.sum(axis=0, keepdims=True), values])


def is_small_part(register: Register, region: str) -> bool:
    """Under half the nation. What is found in a larger region and in the nation may well be everywhere."""
    people = register.population_on(register.base_year).sum(axis=(1, 2, 3))
    return bool(people[register.areas.leaves.index(region)] < people.sum() / 2)


def sources_of(register: Register, measure: str, year: int) -> str:
    return some_of(register.measures[measure].years[year].sources) or "the residual"
