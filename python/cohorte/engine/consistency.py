"""Make the events of some areas add up to those of the area that holds them. The areas are the first axis."""

import numpy as np

from cohorte.base.axes import Array
from cohorte.demography.arithmetic import ratio

# Exit rates that sum to two empty a cohort, so scaling may not put an area this far above the whole's rate.
HIGHEST_EXCESS_RATE = 0.5
CAPPING_PASSES, CAP_MARGIN = 30, 0.1


def consistent(rate: Array, mean: Array, events: Array) -> Array:
    """Rates scaled by one factor for all areas, so that rate times mean population adds up to `events`."""
    return rate * ratio(events, np.einsum("a...,a...->...", rate, mean))


def scalable(
    rate: Array, mean: Array, events: Array, highest_rate: Array | None = None
) -> tuple[Array, np.ndarray]:
    """The areas' relative rates, and the cells where they cannot be scaled and all areas take one rate.

    That happens in tiny cells, where the only areas with a rate have too few people to supply the events.
    With a `highest_rate`, an area stops there and the others make up for it.
    """
    rate = np.broadcast_to(rate, mean.shape)
    scaled = consistent(rate, mean, events)
    if highest_rate is None:
        is_too_high = scaled > HIGHEST_EXCESS_RATE + ratio(events, mean.sum(axis=0))
    else:
        for _ in range(CAPPING_PASSES if (scaled > highest_rate).any() else 0):
            rate = np.minimum(scaled, highest_rate)
            scaled = consistent(rate, mean, events)
        is_too_high = scaled > highest_rate + CAP_MARGIN
    fails = (events > 0) & ((scaled.max(axis=0) == 0) | is_too_high.any(axis=0))
    return np.where(fails, 1, rate), fails
