"""Adjusts an origin-destination matrix to give each region a stated net migration."""

import numpy as np

from cohorte.base.axes import Array

LARGEST_PULL = np.log(2)
MOST_STEPS = 50


def pulls_for(moves: Array, net: Array) -> Array:
    """The t for which moves[origin, destination] * exp(t[destination] - t[origin]) have the balances `net`.

    Found by Newton's method; `net` sums to 0. Where few people move, a balance is mostly the error of other
    tables, so t stays within LARGEST_PULL.
    """
    pull = np.zeros(len(net))
    for _ in range(MOST_STEPS):
        bent = moves * np.exp(pull - pull[:, None])
        gap, both_ways = net - bent.sum(axis=0) + bent.sum(axis=1), bent + bent.T
        free = (np.abs(pull) < LARGEST_PULL) | (gap * pull < 0)
        slopes = np.diag(both_ways.sum(axis=0) * (1 + 1e-6) + 1e-9) - both_ways
        before = pull.copy()
        pull[free] += np.clip(np.linalg.solve(slopes[np.ix_(free, free)], gap[free]), -0.3, 0.3)
        pull = np.clip(pull, -LARGEST_PULL, LARGEST_PULL)
        if np.abs(pull - before).max() < 1e-9:
            break
    return pull
