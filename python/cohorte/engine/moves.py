"""Rates of internal migration: a matrix for each cell or, among many regions, the pairs that have any."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cohorte.base.axes import Array

MOST_DENSE_REGIONS = 80


@dataclass(frozen=True)
class Pairs:
    regions: int
    origin: np.ndarray
    destination: np.ndarray
    rate: Array  # pair, sex, birthplace, cohort

    @cached_property
    def dense(self) -> Array:
        """Axes (sex, birthplace, cohort, origin, destination)."""
        matrix = np.zeros((*self.rate.shape[1:], self.regions, self.regions))
        matrix[..., self.origin, self.destination] = np.moveaxis(self.rate, 0, -1)
        return matrix

    def by(self, end: np.ndarray, values: Array, weights: Array | None = None) -> Array:
        """The pairs' values, summed by their origin or their destination."""
        weights = np.ones(len(end)) if weights is None else weights
        summing = csr_array((weights, (end, np.arange(len(end)))), shape=(self.regions, len(end)))
        return (summing @ values.reshape(len(end), int(np.prod(values.shape[1:])))).reshape(
            self.regions, *values.shape[1:]
        )

    @cached_property
    def _matrix(self) -> csr_array:
        size = int(np.prod(self.rate.shape[1:]))
        rows, columns = (
            (end[:, None] * size + np.arange(size)).ravel().astype(np.int32)
            for end in (self.destination, self.origin)
        )
        return csr_array((self.rate.ravel(), (rows, columns)), shape=(self.regions * size,) * 2)

    def arrivals(self, people: Array) -> Array:
        if self.regions <= MOST_DENSE_REGIONS and len(self.origin):
            return Moves(self.dense, people, np.ones(self.regions)).arrivals(people)
        return (self._matrix @ people.ravel()).reshape(people.shape)


def rates_by_origin(rate: Array | Pairs) -> Array:
    if isinstance(rate, Pairs):
        return rate.by(rate.origin, rate.rate)
    return np.moveaxis(rate.sum(axis=-1), -1, 0).copy()


class Moves(NamedTuple):
    """Internal migration in one year."""

    rate: Array | Pairs  # sex, birthplace, cohort, origin, destination
    rate_by_origin: Array  # region, sex, birthplace, cohort
    factor: Array  # origin

    @property
    def out_rate(self) -> Array:
        return self.factor[:, None, None, None] * self.rate_by_origin

    def arrivals(self, mean: Array) -> Array:
        if isinstance(self.rate, Pairs):
            return self.rate.arrivals(self.factor[:, None, None, None] * mean)
        by_origin = np.multiply(mean.reshape(len(mean), -1).T, self.factor, order="C")
        arriving = by_origin[:, None, :] @ self.rate.reshape(len(by_origin), len(mean), len(mean))
        return np.ascontiguousarray(arriving[:, 0].T).reshape(mean.shape)

    def solve(self, opening: Array, immigration: Array, exit_rate: Array) -> Array:
        """Mean populations by a direct solve of each cohort's system. `exit_rate` includes `out_rate`."""
        matrix = -self.factor * np.swapaxes(
            self.rate.dense if isinstance(self.rate, Pairs) else self.rate, -1, -2
        )
        diagonal = np.arange(len(opening))
        matrix[..., diagonal, diagonal] += np.moveaxis(2 + exit_rate, 0, -1)
        known = np.moveaxis(2 * opening + immigration, 0, -1)[..., None]
        means = np.asarray(np.linalg.solve(matrix, known), float)
        return np.moveaxis(means[..., 0], -1, 0)
