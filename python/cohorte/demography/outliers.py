"""Years that lie far outside their series, told apart from a turn in it."""

from typing import NamedTuple

import numpy as np

from cohorte.base.axes import Array
from cohorte.demography.forecast import TURN_YEARS

FEWEST_YEARS = 4
COMPARED_YEARS = 5  # A year is compared with the range of this many usual years before it.
FAR_STEPS = 4  # How far outside that range is far, in standard deviations of the yearly change.
MAD_TO_DEVIATION = 1.48


class Departure(NamedTuple):
    position: int
    size: float  # Beyond the range of the usual years.
    lowest: float
    highest: float
    is_turn: bool = False  # It has lasted two years, up to the last, and may go on.


def _beyond(values: Array, position: int, usual: list[float]) -> Departure:
    lowest, highest = min(usual[-COMPARED_YEARS:]), max(usual[-COMPARED_YEARS:])
    size = values[position] - np.clip(values[position], lowest, highest)
    return Departure(position, float(size), lowest, highest)


def last_departure(values: Array) -> float:
    """How far the last value is outside the range of those before it."""
    return _beyond(values, -1, values[:-1].tolist()).size if len(values) > 1 else 0.0


def departures(values: Array, least_fall: Array, least_rise: Array) -> list[Departure]:
    """Those of under TURN_YEARS years, each larger than its year's `least_fall` or `least_rise`."""
    if len(values) < FEWEST_YEARS:
        return []
    steps = np.diff(values)
    # One odd year makes two odd steps, which must not set the scale of a short series.
    typical = np.sort(np.abs(steps))[: max(len(steps) - 2, 1)]
    far = FAR_STEPS * MAD_TO_DEVIATION * np.median(np.abs(steps) if len(steps) > 6 else typical)
    usual, found, at = [float(values[0])], [], 1
    while at < len(values):
        run: list[Departure] = []
        for position in range(at, min(at + TURN_YEARS, len(values))):
            one = _beyond(values, position, usual)
            limit = max(far, (least_rise if one.size > 0 else least_fall)[position])
            if abs(one.size) <= limit / (2 if run and one.size * run[0].size > 0 else 1):
                break
            run.append(one)
        is_level = len(run) > 1 and all(one.size / run[0].size >= 0.5 for one in run)
        is_last = at + len(run) == len(values)
        if not run or len(run) == TURN_YEARS or (is_level and is_last):
            usual += values[at : at + max(len(run), 1)].tolist()
        if len(run) < TURN_YEARS:
            found += [one._replace(is_turn=is_level and is_last) for one in run]
        at += max(len(run), 1)
    return found
