"""Make the events of some areas add up to those of the area that holds them. The areas are the first axis."""

from collections.abc import Callable

import numpy as np

from cohorte.base.axes import Array
from cohorte.demography.arithmetic import ratio

# Exit rates that sum to two empty a cohort, so scaling may not put an area this far above the whole's rate.
HIGHEST_EXCESS_RATE = 0.5
MOST_PASSES, CAP_MARGIN = 40, 0.05


def consistent(rate: Array, mean: Array, events: Array) -> Array:
    """Rates scaled by one factor for all areas, so that rate times mean population adds up to `events`."""
    return rate * ratio(events, np.einsum("a...,a...->...", rate, mean))


def scalable(rate: Array, mean: Array, events: Array) -> tuple[Array, np.ndarray]:
    """The areas' relative rates, and the cells where they cannot be scaled and all areas take one rate.

    That happens in tiny cells, where the only areas with a rate have too few people to supply the events.
    """
    rate = np.broadcast_to(rate, mean.shape)
    highest = consistent(rate, mean, events).max(axis=0)
    fails = (events > 0) & (
        (highest == 0) | (highest > HIGHEST_EXCESS_RATE + ratio(events, mean.sum(axis=0)))
    )
    return np.where(fails, 1, rate), fails


def scalable_to(
    highest: Array, rate: Array, mean_at: Callable[[Array], Array], events: Array
) -> tuple[Array, np.ndarray]:
    """As `scalable`, for rates that may all but empty a cohort. An area stops at its `highest` rate.

    `mean_at` gives the mean populations at some rates.
    """
    rate = consistent(rate, mean_at(0 * highest), events)
    for _ in range(MOST_PASSES if (rate > np.minimum(highest, HIGHEST_EXCESS_RATE)).any() else 0):
        capped = np.minimum(rate, highest)
        before, rate = rate, consistent(capped, mean_at(capped), events)
        if np.abs(rate - before).max() < CAP_MARGIN / 100:
            break
    fails = (events > 0) & ((rate.max(axis=0) == 0) | (rate > highest + CAP_MARGIN).any(axis=0))
    return np.where(fails, 1, np.minimum(rate, highest + CAP_MARGIN)), fails
