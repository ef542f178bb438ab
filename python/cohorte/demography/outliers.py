"""Years that lie far outside their series, told apart from a turn in it."""

from typing import NamedTuple

import numpy as np

from cohorte.base.axes import Array
from cohorte.demography.forecast import TURN_YEARS

FEWEST_YEARS = 3
COMPARED_YEARS = 5  # A year is compared with the range of this many usual years before it.
FAR_STEPS = 4  # How far outside that range is far, in standard deviations of the yearly change.
MAD_TO_DEVIATION = 1.48
LASTING_SHARE = 0.5  # A departure lasts while this much of it is left.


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
    limits = np.maximum(far, [least_fall, least_rise])

    def is_far(one: Departure, share: float) -> bool:
        allowed = share * limits[int(one.size > 0), one.position] + max(np.sign(one.size) * pace, 0)
        return bool(abs(one.size) > allowed)

    usual = [float(values[0])]
    pace = 0.0  # The last step of a turn that is under way, and may go on so.
    found: dict[int, Departure] = {}
    for at in range(1, len(values)):
        one, before = _beyond(values, at, usual), found.get(at - 1)
        goes_on = before is not None and not before.is_turn and before.size * one.size > 0
        if is_far(one, LASTING_SHARE if goes_on else 1):
            later = [
                _beyond(values, each, usual) for each in range(at + 1, min(at + TURN_YEARS, len(values)))
            ]
            if not later or any(each.size / one.size < LASTING_SHARE for each in later):
                found[at], pace = one, 0.0
                continue
            pace = one.size
            if len(later) < TURN_YEARS - 1:
                found |= {each.position: each._replace(is_turn=True) for each in (one, *later)}
        else:
            pace = one.size if one.size * pace > 0 else 0.0
        usual.append(float(values[at]))
    return list(found.values())
