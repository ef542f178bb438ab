"""The moves that kept a special population at its ages in the past, and whether the flows count them.

`people` gives it in a year, with axes (region, sex, age).
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.ndimage import convolve1d

from cohorte.base.axes import FLOWS, Array
from cohorte.demography.arithmetic import in_cohorts, ratio
from cohorte.engine.step import as_cohorts
from cohorte.register.register import Register
from cohorte.register.residual import in_layout, opening_and_deaths, residual_by_cohort, years_with_a_residual

KERNEL = np.array([1, 2, 3, 2, 1]) / 9  # Flows by age alone blur a cohort into its neighbours.


def _turnover(register: Register, people: Callable[[int], Array], year: int) -> Array:
    """Its net arrivals, by region, sex, birthplace and cohort. It dies at its region's rates."""
    whole = [register.population_on(date) for date in (year, year + 1)]
    start, end = (
        own * np.minimum(ratio(people(date), own.sum(axis=2)), 1)[:, :, None]
        for date, own in enumerate(whole, year)
    )
    deaths = 0 * end
    if year in register.detail["deaths"] and year in register.detail["births"]:
        opening, deaths = opening_and_deaths(register, whole[0], whole[1], year)
        deaths *= ratio(as_cohorts(start) + end, opening + whole[1])
    return end - as_cohorts(start) + deaths


def is_in_the_flows(register: Register, people: Callable[[int], Array], since: float) -> bool:
    """Whether the counted flows clearly explain more than half of its turnover since that date.

    The slope of what they leave unexplained on the turnover is 0 if they count it, and 1 if they do not.
    """
    known = [flow for flow in FLOWS if register.detail[flow]]
    years: Sequence[int] = [
        year
        for year in years_with_a_residual(register, known)
        if year < register.base_year and all(register.detail[flow][year].by_region for flow in known)
    ]
    years = [year for year in years if year >= since] or years[-1:]
    if not years:
        return False

    def unexplained(year: int) -> Array:
        flows = {flow: in_cohorts(register.cube(flow, year).sum(axis=2)) for flow in known}
        net = flows.get("immigration", 0) - flows.get("emigration", 0)
        return residual_by_cohort(register, year).sum(axis=2) - net

    turnover = convolve1d([_turnover(register, people, year).sum(axis=2) for year in years], KERNEL)
    left = convolve1d([unexplained(year) for year in years], KERNEL)
    slope = ratio((turnover * left).sum(), (turnover**2).sum(), 1)
    spread = np.sqrt(((turnover * (left - slope * turnover)) ** 2).sum() / (KERNEL**2).sum())
    return bool(slope + 2 * ratio(spread, (turnover**2).sum()) < 0.5)


def take_out_of_the_residual(register: Register, people: Callable[[int], Array]) -> None:
    """Net migration then is that of the others. Where a flow is too small for it, the other flow rises."""
    arriving, leaving = (register.measures[flow] for flow in FLOWS)
    for year in (year for year in register.detail["immigration"] if year < register.base_year):
        net = in_layout(_turnover(register, people, year), arriving.layout.has_triangles)
        gains, losses = arriving.years[year], leaving.years[year]
        cubes = gains.cube - np.maximum(net, 0), losses.cube - np.maximum(-net, 0)
        short = np.maximum(-np.minimum(*cubes), 0)
        gains.cube, losses.cube = (cube + short for cube in cubes)
