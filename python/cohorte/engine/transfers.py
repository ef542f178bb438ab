"""The moves between units that plans cause in one year.

Each plan has units of its own. It draws people from its origins, in the ages that it wants, or sends people
to them. Arrays have axes (plan or unit, sex, birthplace, cohort), or leave out the birthplace.
"""

from dataclasses import dataclass

import numpy as np

from cohorte.base.axes import Array
from cohorte.demography.arithmetic import ratio
from cohorte.engine.partition import Partition


def mixed(weights: Array, values: Array) -> Array:
    """A matrix times an array, along the array's first axis."""
    return np.tensordot(weights, values, axes=1)


@dataclass(frozen=True)
class Transfers:
    """The flow from a unit to a plan is the product of `origins`, `drawing` and `offered`."""

    regions: Partition
    placed: Array  # plan, unit: the shares of its arrivals
    origins: Array  # plan, unit: shares
    drawing: Array  # plan, sex, 1, cohort
    offered: Array
    sent: Array  # Those who leave a plan's own units.
    drawn_rate: Array
    sent_rate: Array

    @classmethod
    def of(
        cls,
        regions: Partition,
        placed: Array,
        origins: Array,
        wanted: Array,
        mean: Array,
        highest: tuple[Array, Array],
    ) -> "Transfers":
        """`wanted` is negative where a plan sends people. `highest` caps drawing, and then sending."""
        sizes = mean.sum(axis=(1, 2, 3), keepdims=True)
        present, wanted, own = ratio(mean, sizes), wanted[:, :, None], (placed > 0).astype(float)
        drawing = ratio(np.maximum(wanted, 0), mixed(origins, present.sum(axis=2, keepdims=True)))
        asked = ratio(mixed(origins.T, drawing), sizes)
        drawn_rate = np.minimum(asked, highest[0])
        sending = ratio(np.maximum(-wanted, 0), mixed(own, mean.sum(axis=2, keepdims=True)))
        sent_rate = np.minimum(mixed(own.T, sending), np.maximum(highest[1] - drawn_rate, 0))
        offered = present * ratio(drawn_rate, asked, 1)
        return cls(regions, placed, origins, drawing, offered, sent_rate * mean, drawn_rate, sent_rate)

    @property
    def _own(self) -> Array:
        return (self.placed > 0).astype(float)

    def drawn(self, origins: Array | float = 1.0) -> Array:
        """By plan, from all units or those of a mask."""
        return self.drawing * mixed(self.origins * origins, self.offered)

    def returned(self, origins: Array | float = 1.0) -> Array:
        """By unit, those whom plans send to it from all units or those of a mask."""
        return mixed(self.origins.T, mixed(self._own * origins, self.sent))

    def coming_from(self, regions: np.ndarray) -> Array:
        """By unit. It is right for the units outside those regions."""
        units = regions[self.regions.of]
        return mixed(self.placed.T, self.drawn(units)) + self.returned(units)

    def leaving_for(self, regions: np.ndarray) -> Array:
        """By unit, to those regions other than its own."""

        def elsewhere(shares: Array) -> Array:
            by_region = self.regions.summed(shares.T).T * regions
            return by_region.sum(axis=1, keepdims=True) - by_region[:, self.regions.of]

        drawn = self.offered * mixed((self.origins * elsewhere(self.placed)).T, self.drawing)
        return drawn + self.sent * (self._own * elsewhere(self.origins)).sum(axis=0)[:, None, None, None]

    def between_regions(self) -> Array:
        """Of all ages, with axes (origin, destination, sex, birthplace)."""
        by_region = self.regions.summed
        drawn = np.einsum("psc,usbc->upsb", self.drawing[:, :, 0], self.offered, optimize=True)
        drawn *= self.origins.T[..., None, None]
        sent = self._own.T[..., None, None] * self.sent.sum(axis=-1)[:, None]
        moves = sum(
            np.einsum("opsb,dp->odsb", by_region(flow), by_region(shares.T), optimize=True)
            for flow, shares in ((drawn, self.placed), (sent, self.origins))
        )
        return moves * (1 - np.eye(len(self.regions.sizes)))[..., None, None]
