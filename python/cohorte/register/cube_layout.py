"""The axes of one measure's cube, and the cells that a label stands for."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cohorte.base.axes import ALL, BIRTHPLACES, MOTHER_AGES, OPEN_AGE, SEXES, Array
from cohorte.reading.areas import Areas, Place, is_own_nationality
from cohorte.reading.table import STOCKS, Table
from cohorte.reading.vocabulary import TOTAL, Ages

YOUNGEST_MOTHER = 10
OLDEST_MOTHER = 60


@dataclass(frozen=True)
class Lexis:
    """The events at some ages of the cohort that has `cohort` years on 31 December."""

    ages: Ages
    cohort: int

    def __str__(self) -> str:
        return f"{self.ages} (cohort {self.cohort})"


@dataclass(frozen=True)
class CubeLayout:
    """A cube has the axes (area, or origin and destination; sex; birthplace; any nationalities; age).

    The age axis reaches as far as any table, so that no label is cut, and its last age is open. With
    `has_triangles` each age has two positions: its younger cohort, then its older one.
    """

    measure: str
    areas: Areas
    birthplaces: tuple[str, ...]
    age_range: range
    has_triangles: bool
    nationalities: tuple[str, ...] = ()

    @classmethod
    def of(cls, measure: str, tables: Sequence[Table], areas: Areas, by_birthplace: bool) -> "CubeLayout":
        spans = [age for table in tables for age in table.labels.get("age", []) if isinstance(age, Ages)]
        ends = [end for age in spans for end in (age.first, age.last) if end is not None]
        has_cohorts = any("birth_year" in table.labels for table in tables)
        if measure == "births":
            ends += [YOUNGEST_MOTHER, OLDEST_MOTHER] if has_cohorts else []
            first = min(
                MOTHER_AGES[0],
                *(age.first or min(age.last or 99, 14) for age in spans),
                *filter(None, ends),
                99,
            )
            age_range = range(first, max([MOTHER_AGES[-1], *ends]) + 1)
        else:
            age_range = range(max([OPEN_AGE, *ends]) + 1)
        birthplaces = BIRTHPLACES if by_birthplace else (ALL,)
        return cls(measure, areas, birthplaces, age_range, has_cohorts and measure not in STOCKS)

    @property
    def places(self) -> tuple[str, ...]:
        return ("origin", "destination") if self.measure == "internal_migration" else ("area",)

    @cached_property
    def categories(self) -> dict[str, tuple[str, ...]]:
        return {"sex": SEXES, "birthplace": self.birthplaces} | (
            {"nationality": self.nationalities} if self.nationalities else {}
        )

    @cached_property
    def dimensions(self) -> tuple[str, ...]:
        return (*self.places, *self.categories, "age")

    @cached_property
    def ages(self) -> np.ndarray:
        return np.repeat(self.age_range, 2 if self.has_triangles else 1)

    @cached_property
    def is_older(self) -> np.ndarray:
        """Whether a position's cohort is a year older on 31 December. On 1 January, all are."""
        return np.arange(len(self.ages)) % 2 == 1 if self.has_triangles else np.ones(len(self.ages), bool)

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return (
            *[len(self.areas.leaves)] * len(self.places),
            *map(len, self.categories.values()),
            len(self.ages),
        )

    @cached_property
    def possible(self) -> np.ndarray:
        """False for moves that stay inside a region. It broadcasts against a cube."""
        if self.measure != "internal_migration":
            return np.ones((1,) * len(self.shape), bool)
        return ~np.eye(len(self.areas.leaves), dtype=bool)[(..., *[None] * (len(self.shape) - 2))]

    @property
    def final_ages(self) -> range:
        return MOTHER_AGES if self.measure == "births" else range(OPEN_AGE + 1)

    def cells(self, axis: int, label: Hashable) -> np.ndarray:
        """Which positions on an axis a label stands for."""
        if (axis, label) not in self._known_cells:
            self._known_cells[axis, label] = self._cells(axis, label)
        return self._known_cells[axis, label]

    @cached_property
    def _known_cells(self) -> dict[tuple[int, Hashable], np.ndarray]:
        return {}

    def _cells(self, axis: int, label: Hashable) -> np.ndarray:
        chosen = np.zeros(self.shape[axis], bool)
        if label == TOTAL:
            return ~chosen
        if isinstance(label, Place):
            chosen[self.areas.leaves_in[label.area or ""]] = True
            return chosen
        if isinstance(label, Lexis):
            cohorts = self.ages + self.is_older
            return self.cells(axis, label.ages) & (cohorts == min(label.cohort, cohorts[-1]))
        if isinstance(label, Ages):
            return (self.ages >= label.first) & (self.ages <= (np.inf if label.last is None else label.last))
        names = self.categories[self.dimensions[axis]]
        if label == "foreign" and label not in names and self.dimensions[axis] == "nationality":
            return np.array([not is_own_nationality(name, self.areas) for name in names])
        return np.array(names) == label

    def fold_ages(self, cube: Array) -> tuple[Array, Array]:
        """Values by `final_ages`, whose ends take the ages beyond, and each one's older-cohort part."""
        final = np.array(self.final_ages)
        if not self.has_triangles and len(final) == len(self.ages):
            return cube, np.zeros(1)
        into = np.clip(self.ages, final[0], final[-1])[:, None] == final
        is_older = (self.ages + self.is_older)[:, None] > final
        return cube @ into.astype(float), cube @ (into & is_older).astype(float)
