"""The logistic trend of life expectancy at birth (INE 2022, section 4.1)."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from cohorte.base.axes import Array
from cohorte.base.errors import FitError
from cohorte.base.numbers import readable

SHORTEST_HISTORY = 5  # Observed years. The next three are years of life expectancy.
HIGHEST_CEILING = 250.0
FLOOR_STEP = 0.5
CLEARANCE = 0.05


@dataclass(frozen=True)
class LogisticTrend:
    """e0 between two asymptotes, with ln((ceiling - e0) / (e0 - floor)) linear in time."""

    years: Array
    observed: Array
    floor: float
    ceiling: float
    fade_years: float
    floor_is_on_bound: bool = False  # The floor is at an end of the range searched.

    def fitted(self, years: Array) -> Array:
        """The curve fitted to the observed years by least squares on the logits."""
        logit = np.log((self.ceiling - self.observed) / (self.observed - self.floor))
        slope, level = np.polyfit(self.years - self.years[-1], logit, 1)
        return self.floor + (self.ceiling - self.floor) * expit(-(level + slope * (years - self.years[-1])))

    def projected(self, years: Array) -> Array:
        """The curve plus the last observed year's residual, which fades linearly."""
        residual = self.observed[-1] - self.fitted(self.years[-1:])
        return self.fitted(years) + residual * np.maximum(0, 1 - (years - self.years[-1]) / self.fade_years)

    def squared_error(self) -> float:
        return float(np.sum((self.fitted(self.years) - self.observed) ** 2))


def fit_trend(
    years: Array,
    observed: Array,
    floors: tuple[float, float],
    fade_years: float,
    ceiling: float | None = None,
    target: tuple[int, float] | None = None,
) -> LogisticTrend:
    """The trend whose floor, within `floors`, fits best.

    The ceiling is given, or else solved so that the projection meets `target`, a year and its e0.
    """
    if len(years) < SHORTEST_HISTORY:
        raise FitError(f"a trend needs {SHORTEST_HISTORY} observed years, and there are {len(years)}")
    lowest_ceiling = observed.max() + CLEARANCE
    if ceiling is not None and ceiling < lowest_ceiling:
        raise FitError(
            f"the ceiling of {readable(ceiling)} is not above the observed {readable(observed.max(), 1)}"
        )
    if floors[0] > observed.min() - CLEARANCE:
        raise FitError(
            f"the floor of {readable(floors[0])} is not below the observed {readable(observed.min(), 1)}"
        )

    def trend(floor: float, ceiling: float) -> LogisticTrend:
        return LogisticTrend(years, observed, floor, ceiling, fade_years)

    def best(trends: list[LogisticTrend]) -> LogisticTrend:
        found = min(trends, key=LogisticTrend.squared_error)
        return replace(
            found,
            floor_is_on_bound=floors[0] < floors[1] and found.floor in (trends[0].floor, trends[-1].floor),
        )

    highest_floor = min(floors[1], observed.min() - CLEARANCE)
    candidates = np.linspace(floors[0], highest_floor, int((highest_floor - floors[0]) / FLOOR_STEP) + 1)
    if ceiling is not None:
        return best([trend(floor, ceiling) for floor in candidates])
    if target is None:
        raise FitError("it needs a target or a ceiling")
    target_year, goal = target

    def gap(ceiling: float, floor: float) -> float:
        return float(trend(floor, ceiling).projected(np.array([target_year]))[0] - goal)

    reach = np.array([[gap(end, floor) for end in (lowest_ceiling, HIGHEST_CEILING)] for floor in candidates])
    feasible = candidates[reach.prod(axis=1) <= 0]
    if not len(feasible):
        raise FitError(
            f"a logistic curve through {int(years[0])}-{int(years[-1])} reaches between "
            f"{readable(goal + reach.min(), 1)} and {readable(goal + reach.max(), 1)} in {target_year}, not "
            f"{readable(goal)}"
        )
    return best(
        [trend(floor, brentq(gap, lowest_ceiling, HIGHEST_CEILING, args=(floor,))) for floor in feasible]
    )
