"""One year's moves between units at the reference's rates, when their people differ from the reference's."""

from typing import NamedTuple

import numpy as np

from cohorte.base.axes import Array
from cohorte.demography.arithmetic import ratio
from cohorte.engine.reference import Outcome, Pools


class Moved(NamedTuple):
    """Arrivals, and rates on the mean population."""

    arrivals: Array
    out_rate: Array  # To other regions.
    pool_rate: Array  # To other units of the same region. The accounts have only the net of these moves.


class UsualMoves:
    """What the pairs' rates do not explain in the reference stays as it is.

    `other_exits` are the reference's rates of death and emigration.
    """

    def __init__(self, reference: Outcome, pools: Pools | None, other_exits: Array) -> None:
        self.reference, self.pools, self.mean = reference, pools, reference.accounts.mean_population
        self.push, self.pull, self._out_rate = reference.push, reference.pull, np.zeros(0)
        self._share = reference.regions.shares(np.maximum(self.mean, 0))
        arrivals, out_rate = self._between_regions(self.mean, reference.push, reference.pull)
        self.fixed_in = reference.accounts.internal_in - arrivals
        self.fixed_out = reference.accounts.internal_out - out_rate * self.mean
        self.pool_rate = np.zeros(self.mean.shape)
        if pools:
            # An area that loses a cohort loses the same part of what is added to it.
            rate = pools.turnover + ratio(
                np.maximum(self.fixed_out - self.fixed_in, 0), np.maximum(self.mean, 0)
            )
            is_shared = (pools.members.sizes > 1)[pools.members.of, None, None, None]
            self.pool_rate += is_shared * np.minimum(rate, np.maximum(2 - other_exits - out_rate, 0))
        self.exit_rate = other_exits + out_rate + self.pool_rate

    def _between_regions(self, mean: Array, push: Array, pull: Array) -> tuple[Array, Array]:
        pairs, regions = self.reference.pairs, self.reference.regions
        if not (self._out_rate.size and np.array_equal(push, self.push) and np.array_equal(pull, self.pull)):
            factor = push[pairs.origin] * pull[pairs.destination]
            self.push, self.pull, self._out_rate = (
                push,
                pull,
                pairs.by(pairs.origin, pairs.rate, factor)[regions.of],
            )
        arrivals = pull[:, None, None, None] * pairs.arrivals(
            push[:, None, None, None] * regions.summed(mean)
        )
        return self._share * arrivals[regions.of], self._out_rate

    def at(self, opening: Array, mean: Array, push: Array, pull: Array) -> Moved:
        """`push` and `pull` are factors on the reference's, by unit."""
        first = self.reference.regions.first
        arrivals, out_rate = self._between_regions(
            mean, self.reference.push * push[first], self.reference.pull * pull[first]
        )
        arrivals += self.fixed_in
        if self.pools:
            members, staying = self.pools.members, np.maximum(2 * mean - opening, 0)
            pooled = members.whole(self.pool_rate * (mean - self.mean))
            arrivals += self.pool_rate * self.mean + pooled * members.shares(staying)
        return Moved(arrivals, out_rate, self.pool_rate)
