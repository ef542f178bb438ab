"""Years that lie far outside their series, told apart from a turn in it."""

from itertools import takewhile
from typing import NamedTuple

import numpy as np

from cohorte.base.axes import Array
from cohorte.demography.forecast import TURN_YEARS

FEWEST_YEARS = 3
PAIR_TIMES = 3  # Two years have no usual change, and differ if they are this many least sizes apart.
MOST_LEADING_YEARS = 2
COMPARED_YEARS = 5  # A year is compared with the range of this many usual years before it.
FAR_STEPS = 4  # How far outside that range is far, in standard deviations of the yearly change.
MAD_TO_DEVIATION = 1.48
LASTING_SHARE = 0.5  # A departure lasts while this much of it is left.


class Departure(NamedTuple):
    position: int
    size: float  # Beyond the range of the usual years.
    lowest: float
    highest: float
    lasted: int = 0  # For a turn, its years so far. With one, the series is too short to say.
    is_leading: bool = False  # It opens the series, so its usual years come after it.

    def at(self, values: Array, position: int) -> "Departure":
        """That of another year from the same range."""
        size = values[position] - np.clip(values[position], self.lowest, self.highest)
        return self._replace(position=position, size=float(size))


def _beyond(values: Array, position: int, usual: list[float]) -> Departure:
    compared = usual[-COMPARED_YEARS:]
    return Departure(position, 0, min(compared), max(compared)).at(values, position)


def last_departure(values: Array) -> float:
    """How far the last value is outside the range of those before it."""
    return _beyond(values, -1, values[:-1].tolist()).size if len(values) > 1 else 0.0


def _leading(values: Array, limits: Array) -> list[Departure]:
    """The first years, if they are all far to one side of the more numerous years after them."""
    for count in range(min(MOST_LEADING_YEARS, (len(values) - 1) // 2), 0, -1):
        found = [_beyond(values, at, values[count:][::-1].tolist()) for at in range(count)]
        if all(one.size * found[0].size > 0 and _is_far(one, limits) for one in found):
            return [one._replace(is_leading=True) for one in found]
    return []


def _is_far(one: Departure, limits: Array, share: float = 1, pace: float = 0) -> bool:
    """A turn may go on at the `pace` of its last step."""
    return bool(
        abs(one.size) > share * limits[int(one.size > 0), one.position] + max(np.sign(one.size) * pace, 0)
    )


def _years_lasted(values: Array, one: Departure) -> int:
    later = (one.at(values, at).size / one.size for at in range(one.position, len(values)))
    return len(list(takewhile(lambda share: share >= LASTING_SHARE, later)))


def departures(values: Array, least_fall: Array, least_rise: Array, crisis_years: int = 0) -> list[Departure]:
    """Shocks, and the first year of each turn. Each is larger than its year's `least_fall` or `least_rise`.

    A departure is a turn if it lasts TURN_YEARS, or two up to the last. A rise must outlast `crisis_years`.
    """
    if len(values) < FEWEST_YEARS:
        limits = PAIR_TIMES * np.array([least_fall, least_rise])
        pair = [_beyond(values, at, [values[0]]) for at in range(1, len(values))]
        return [one._replace(lasted=1) for one in pair if _is_far(one, limits)]
    steps = np.diff(values)
    # One odd year makes two odd steps, which must not set the scale of a short series.
    typical = np.sort(np.abs(steps))[: max(len(steps) - 2, 1)]
    far = FAR_STEPS * MAD_TO_DEVIATION * np.median(np.abs(steps) if len(steps) > 6 else typical)
    limits = np.maximum(far, [least_fall, least_rise])
    lasting_limits = np.maximum(far / TURN_YEARS**0.5, [least_fall, least_rise])
    found = _leading(values, limits)
    usual, pace = [float(values[len(found)])], 0.0
    for at in range(len(found) + 1, len(values)):
        one = _beyond(values, at, usual)
        goes_on = any(
            last.position == at - 1 and not last.lasted and last.size * one.size > 0 for last in found
        )
        years = _years_lasted(values, one) if one.size else 0
        is_far = _is_far(one, limits, LASTING_SHARE if goes_on else 1, pace)
        # Chance seldom lasts, so a smaller departure is named if it does. It excuses no later year.
        if is_far or (years >= TURN_YEARS and _is_far(one, lasting_limits, pace=pace)):
            is_turn = years >= TURN_YEARS or (years > 1 and at + years == len(values))
            if not is_turn or (one.size > 0 and years <= crisis_years):
                found.append(one)
                pace = 0.0
                continue
            found.append(one._replace(lasted=years))
        pace = one.size if is_far or one.size * pace > 0 else 0.0
        usual.append(float(values[at]))
    return found
