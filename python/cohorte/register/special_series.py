"""One area's special population, from its rows to every year. Arrays have axes (member, sex, age)."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from cohorte.base.axes import OPEN_AGE, Array
from cohorte.base.file_rows import FileRow
from cohorte.base.numbers import readable
from cohorte.demography.arithmetic import ratio
from cohorte.reading.derived_tables import EVERY_AGE

WIDEST_MISS = 0.02  # Of a row: counts of two sources, or of two days, differ by so much.
TRACE = 1e-9  # Persons. An empty population keeps its ages, so that a scenario can fill it.


class SpecialRow(NamedTuple):
    date: float  # In years of the stocks.
    area: str
    sexes: list[int]
    ages: slice
    value: float
    record: FileRow

    @property
    def has_ages(self) -> bool:
        return self.ages != EVERY_AGE

    def cells(self, shape: tuple[int, ...]) -> np.ndarray:
        mask = np.zeros(shape, bool)
        mask[:, self.sexes, self.ages] = True
        return mask

    def misses(self, found: float) -> bool:
        return abs(found - self.value) > 0.5 + WIDEST_MISS * self.value


def _without_totals(rows: Sequence[SpecialRow], shape: tuple[int, ...]) -> list[SpecialRow]:
    """One date's rows. One that covers others must be their sum."""
    kept: list[SpecialRow] = []
    for row in sorted(rows, key=lambda row: row.cells(shape).sum()):
        inside = [other for other in kept if (other.cells(shape) & row.cells(shape)).any()]
        if not inside:
            kept.append(row)
        elif any((other.sexes, other.ages) == (row.sexes, row.ages) for other in inside):
            row.record.fail(f"it is a duplicate of {inside[0].record.where}. Remove one, or add them up.")
        elif row.misses(total := sum(other.value for other in inside)):
            row.record.fail(
                f"it overlaps {inside[0].record.where}, and is not the total of the rows inside it, "
                f"{readable(total)}. Give each sex and age one row."
            )
    return kept


def _evenly(row: SpecialRow, room: Array) -> Array:
    """Weights: members by their people, and ages alike. An open group thins out as the population does."""
    people = (room + TRACE) * row.cells(room.shape)
    is_open = row.ages.stop > OPEN_AGE
    return people if is_open else row.cells(room.shape) * people.sum(axis=(1, 2), keepdims=True)


def _filled(total: float, weights: Array, room: Array) -> Array:
    """So many people in proportion to the weights, as far as each cell has room."""
    placed = np.zeros(weights.shape)
    while (free := weights * (placed < room)).any() and (left := total - placed.sum()) > TRACE:
        placed = np.minimum(placed + left * free / free.sum(), room)
    return placed


class Series:
    """`room` is the population at the base that may be special. The date `current` stands for the base."""

    def __init__(self, rows: Sequence[SpecialRow], current: float | None, room: Array) -> None:
        by_date = defaultdict(list)
        for row in rows:
            by_date[row.date].append(row)
        self.rows = {date: _without_totals(by_date[date], room.shape) for date in sorted(by_date)}
        self.room, self.at_the_base = room, dict[str, Array]()
        self.patterns = {
            date: np.sum([self._spread(row, _evenly(row, room)) for row in own], axis=0)
            for date, own in self.rows.items()
            if all(row.has_ages for row in own) and any(row.value for row in own)
        }
        self.base = np.zeros(room.shape) if current is None else self._fit(current)

    def _spread(self, row: SpecialRow, weights: Array) -> Array:
        return row.value * ratio(weights, weights.sum())

    def _nearest(self, date: float) -> Array:
        if not self.patterns:
            next(iter(self.rows.values()))[0].record.fail(
                "its area has no date with people by age. Add their ages, such as 20-49, for one date."
            )
        return self.patterns[min(self.patterns, key=lambda other: abs(other - date))]

    def _weights(self, row: SpecialRow) -> Array:
        """A row like one of the base has its ages, and one with no ages those of the nearest date."""
        if (same := self.at_the_base.get(str((row.sexes, row.ages)))) is not None and same.any():
            return same
        if row.has_ages or not row.value:
            return _evenly(row, self.room)
        pattern = self._nearest(row.date)
        if not (weights := pattern * row.cells(pattern.shape)).any():
            row.record.fail("no date gives the ages of that sex. Add them.")
        return weights

    def _fit(self, date: float) -> Array:
        for row in self.rows[date]:
            placed = _filled(row.value, self._weights(row), self.room)
            if row.misses(placed.sum()):
                row.record.fail(
                    f"at the base, the population of its area has room for only "
                    f"{readable(placed.sum(), 0)} of these {readable(row.value, 0)}. They are a part of "
                    "it, so its table must count them, by sex and age. If they have left, add a later row."
                )
            self.at_the_base[str((row.sexes, row.ages))] = placed
        base = np.sum(list(self.at_the_base.values()), axis=0)
        self.patterns |= {date: base} if base.any() else {}
        return base

    def on(self, date: float) -> Array:
        return np.sum([self._spread(row, self._weights(row)) for row in self.rows[date]], axis=0)

    def yearly(self, points: Mapping[float, Array], years: Sequence[int]) -> Array:
        """In straight lines between these dates, and held outside them. It has a first axis of years."""
        dates = sorted(points)
        weights = np.stack([np.interp(years, dates, unit) for unit in np.eye(len(dates))], axis=1)
        people = np.tensordot(weights, np.stack([points[date] for date in dates]), 1)
        for at in np.flatnonzero(~people.any(axis=(1, 2, 3))) if self.patterns else ():
            people[at] = TRACE * (pattern := self._nearest(years[int(at)])) / pattern.sum()
        return people
