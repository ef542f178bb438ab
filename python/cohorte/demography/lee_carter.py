"""Mortality from each age's own trend: Lee and Carter's model, with one pattern of decline for both sexes
and Li, Lee and Gerland's rotation. Deaths and exposure have axes (year, sex, age).
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.optimize.elementwise import find_root

from cohorte.base.axes import AGES, Array
from cohorte.demography.arithmetic import ratio, shares
from cohorte.demography.life_table import LifeTable, evenly_spread

# The usual yearly fall of the log rates, and how far a country's is from it.
USUAL_FALL = np.interp(AGES, [0, 15, 70, 100], [0.03, 0.02, 0.018, 0.002])
FALL_SPREAD = 0.006
# Faster falls among the oldest come from overstated ages, and would fill the future with centenarians.
FASTEST_FALL = np.interp(AGES, [75, 90, 100], [0.05, 0.02, 0.005])
ULTIMATE_PATTERN = shares(np.interp(AGES, [65, 105], [1, 0]))
ROTATION = (80, 102)  # The life expectancies at which it begins and ends.
BANDWIDTH = 4  # Years of age.
BASE_YEARS = 3
HIGHEST_RATE = 1.5
INDEX_BOUND = 400.0  # On the sum over ages of the change in the log rates.
CREDIBLE_DEATHS = 30  # An age with this many counts as much as the smoother pattern behind it.
MOST_SEX_LEAD, SEX_LEAD_DAMPING = 0.3, 0.9


class Fit(NamedTuple):
    rates: Array  # sex, age: in the last observed year
    fall: Array  # age
    sex_lead: Array  # How much faster each sex's rates have fallen, as a share.


def _around(values: Array) -> Array:
    """Sums over nearby ages. Infants stand alone."""
    return np.concatenate(
        [values[..., :1], gaussian_filter1d(values[..., 1:], BANDWIDTH, mode="nearest")], axis=-1
    )


def _expected(deaths: Array, exposure: Array, time: Array, fall: Array) -> Array:
    trended = exposure * np.exp(-fall * time)
    return trended * ratio(deaths.sum(axis=0), trended.sum(axis=0))


def _newton_step(deaths: Array, expected: Array, time: Array) -> tuple[Array, Array]:
    """The Poisson score and information of a further fall, by sex and age."""
    centred = time - ratio((expected * time).sum(axis=0), expected.sum(axis=0))
    return ((expected - deaths) * centred).sum(axis=0), (expected * centred**2).sum(axis=0)


def _dispersion(deaths: Array, exposure: Array, time: Array, fall: Array) -> float:
    """The deaths' variance over Poisson's, at most 1. Figures from a model have no chance to smooth away."""
    expected = _expected(deaths, exposure, time, fall)
    degrees = (len(deaths) - 1) * np.count_nonzero(expected.any(axis=0))
    return float(np.minimum(ratio(2 * ratio((deaths - expected) ** 2, expected).sum(), degrees, 1), 1))


def _trend(deaths: Array, exposure: Array, time: Array) -> tuple[Array, Array]:
    """Each age's fall is shrunk to the usual one by the chance in its deaths and in the years' swings."""
    fall = np.zeros(len(AGES))
    for _ in range(6):
        score, information = (
            _around(part.sum(axis=0))
            for part in _newton_step(deaths, _expected(deaths, exposure, time, fall), time)
        )
        fall = np.clip(fall + ratio(score, information), -0.1, 0.1)
    expected = _expected(deaths, exposure, time, fall)
    swings = np.diff(np.log(ratio(deaths.sum(axis=(1, 2)) + 1, expected.sum(axis=(1, 2)) + 1)))
    neighbours = np.where(np.array(AGES) > 0, 2 * BANDWIDTH, 1)
    variance = ratio(_dispersion(deaths, exposure, time, fall), neighbours * information, np.inf) + np.mean(
        swings**2
    ) / len(swings)
    shrunk = USUAL_FALL + (fall - USUAL_FALL) * FALL_SPREAD**2 / (FALL_SPREAD**2 + variance)
    score, information = (part.sum(axis=-1) for part in _newton_step(deaths, expected, time))
    lead = ratio(
        ratio(score, information + FALL_SPREAD**-2),
        np.average(np.abs(fall), weights=deaths.sum(axis=(0, 1)) + 1e-9) + 1e-3,
    )
    return np.clip(shrunk, 0, FASTEST_FALL), np.clip(lead, -MOST_SEX_LEAD, MOST_SEX_LEAD)


def fit(deaths: Array, exposure: Array, years_before: Array, standard: Array, has_trend: bool) -> Fit:
    """The starting rates are the last years', leaning on all years' and those on a smooth `standard`."""
    time = -years_before[:, None, None]
    fall, lead = _trend(deaths, exposure, time) if has_trend else (USUAL_FALL, np.zeros(2))
    rates = np.broadcast_to(standard, deaths.shape[1:])
    prior = CREDIBLE_DEATHS * _dispersion(deaths, exposure, time, fall) + 1e-12
    for count in (len(deaths), BASE_YEARS):
        died, at_risk = deaths[-count:].sum(axis=0), (exposure * np.exp(-fall * time))[-count:].sum(axis=0)
        expected = rates * at_risk
        level = ratio(died.sum(axis=-1) + 1, expected.sum(axis=-1) + 1)[:, None]
        local = (_around(died) + level) / (_around(expected) + 1)
        rates = rates * local * (died + prior) / (local * expected + prior)
    return Fit(rates, fall, lead)


def _tables(fitted: Fit, change: Array, infant_years_lived: float) -> LifeTable:
    return evenly_spread(np.minimum(fitted.rates * np.exp(-change), HIGHEST_RATE), infant_years_lived)


def life_expectancies(fitted: Fit, ahead: Array, infant_years_lived: float) -> Array:
    """Axes (year, sex). A sex's lead fades, so that the sexes do not drift apart."""
    faded = SEX_LEAD_DAMPING * (1 - SEX_LEAD_DAMPING**ahead) / (1 - SEX_LEAD_DAMPING)
    index = ahead[:, None] + faded[:, None] * fitted.sex_lead
    return _tables(fitted, index[..., None] * fitted.fall, infant_years_lived).life_expectancy()


def tables_with(fitted: Fit, goal: Array, infant_years_lived: float) -> LifeTable:
    """The tables with these life expectancies (year, sex). As they rise, the gains move to older ages."""
    progress = np.clip((goal.mean(axis=1) - ROTATION[0]) / (ROTATION[1] - ROTATION[0]), 0, 1)
    weight = np.sin(np.pi / 2 * progress)[:, None, None]
    pattern = (1 - weight) * shares(fitted.fall + 1e-2 * ULTIMATE_PATTERN) + weight * ULTIMATE_PATTERN
    # The solver passes only the cells that it has yet to solve, so each is known by its position.
    rates, pattern = (
        np.broadcast_to(each, (*goal.shape, len(AGES))).reshape(goal.size, -1)
        for each in (fitted.rates, pattern)
    )

    def tables(index: Array, at: np.ndarray) -> LifeTable:
        return _tables(fitted._replace(rates=rates[at]), index[..., None] * pattern[at], infant_years_lived)

    cells = np.arange(goal.size).reshape(goal.shape)
    found = find_root(
        lambda index, at: tables(index, at).life_expectancy() - goal.ravel()[at],
        (-INDEX_BOUND, INDEX_BOUND),
        args=(cells,),
        tolerances={"xatol": 1e-11},
    )
    # A goal beyond reach takes the bound on its side.
    return tables(np.where(found.success, found.x, -INDEX_BOUND * np.sign(found.f_bracket[0])), cells)
