"""Make the events of some areas add up to those of the area that holds them. The areas are the first axis."""

import numpy as np

from cohorte.base.axes import Array
from cohorte.demography.arithmetic import ratio

# Exit rates that sum to two empty a cohort, so scaling may not put an area this far above the whole's rate.
HIGHEST_EXCESS_RATE = 0.5
LEAST_RATE = 1e-12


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


def consistent_up_to(highest: Array, rate: Array, mean: Array, events: Array) -> Array:
    """As `consistent`, but an area stops at its `highest` rate and the others make up for it.

    If those have no rate, they all take one. `highest` must allow the events.
    """
    rate, is_capped = rate + LEAST_RATE, np.zeros(mean.shape, bool)
    scaled = consistent(rate, mean, events)
    while (scaled > highest).any():
        is_capped |= scaled > highest
        rest = np.maximum(events - (is_capped * highest * mean).sum(axis=0), 0)
        scaled = np.where(is_capped, highest, consistent(rate * ~is_capped, mean, rest))
    return scaled
