"""Small areas' rates against a larger area's, shrunk where they rest on few events."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import polars as pl

from cohorte.base.axes import AGES, ALL, FEMALE, GROUP_OF_AGE, MOTHER_AGES, SEXES, Array
from cohorte.base.frames import to_frame
from cohorte.base.notes import year_spans
from cohorte.demography.arithmetic import for_cohorts, grouped, ratio
from cohorte.demography.life_table import evenly_spread, pooled_table
from cohorte.engine.cohort_shares import RelativeRates, relative_survival
from cohorte.engine.share_rates import fit_share_rates
from cohorte.register.completion import nearest
from cohorte.register.register import Register
from cohorte.register.small_area_cubes import Block, ParentCubes
from cohorte.register.standard_schedules import standard_death_rates

WINDOW_YEARS, INFANT_YEARS = 10, 5
MOST_GUESSED = 0.05  # Of a count that is still the area's own.
# So many expected events weigh as much as an area's own: for its level, and for each age group.
CREDIBLE_INFANTS, CREDIBLE_IN_A_GROUP = 1000, 30
CREDIBLE = {"births": 200, "deaths": 30, "abroad_in": 3, "abroad_out": 3}
CREDIBLE_IN_A_YEAR = {"births": (1, 1), "deaths": (5, 5)}
BLOCK_OF = dict(zip(RelativeRates._fields, ("births", "deaths", "abroad_in", "abroad_out"), strict=True))
MOTHERS = slice(MOTHER_AGES.start, MOTHER_AGES.stop)
RATES = pl.Schema(
    {"year": pl.Int32, **dict.fromkeys(("area", "sex", "indicator"), pl.String), "value": pl.Float64}
)


def relative_rates(events: Array, expected: Array, for_level: float, for_group: float) -> Array:
    """Axes (area, sex, group)."""
    own, usual = (each.sum(axis=(1, 2), keepdims=True) for each in (events, expected))
    return (events + for_group * (own + for_level) / (usual + for_level)) / (expected + for_group)


def _from_events(blocks: Sequence[Block], for_level: float) -> Array:
    events, exposure = (
        np.sum([getattr(block, name) for block in blocks], axis=0) for name in ("value", "exposure")
    )
    expected = exposure * ratio(events.sum(axis=0), exposure.sum(axis=0))
    return relative_rates(events, expected, for_level, CREDIBLE_IN_A_GROUP)


def _from_infants(parent: ParentCubes, stocks: Mapping[int, Array]) -> Array:
    """Each area's infants, over those of its women at the parent's rates. With one count, its under-fives."""
    base = max(stocks)
    women = parent.own("population", base)[0, FEMALE, 0, MOTHERS]
    fertility = ratio(parent.own("births", base).sum(axis=(0, 1, 2)), women)
    recent = [people for year, people in stocks.items() if year > base - INFANT_YEARS]
    infants = np.array([people[..., : 1 if recent[1:] else 5].sum(axis=(1, 2)) for people in recent])
    mothers = np.array([people[:, FEMALE, MOTHERS] @ fertility for people in recent])
    expected = mothers * ratio(infants.sum(axis=1), mothers.sum(axis=1))[:, None]
    return ((infants.sum(axis=0) + CREDIBLE_INFANTS) / (expected.sum(axis=0) + CREDIBLE_INFANTS))[
        :, None, None
    ]


def _window(parent: ParentCubes) -> dict[int, Array]:
    """The counts of the last years, or the last two. Between its ends, only those that have ages."""
    years = [year for year in parent.stocks if year in parent.counted] or list(parent.stocks)
    years = [year for year in years if year >= min(years[-1] - WINDOW_YEARS, years[-2:][0])]
    has_ages = any(parent.stocks[year].has_ages for year in years)
    return {
        year: parent.stocks[year].people
        for year in years
        if year in (years[0], years[-1]) or parent.stocks[year].has_ages or not has_ages
    }


def share_rates(parent: ParentCubes, events: Sequence[Block], left_out: Collection[int]) -> pl.DataFrame:
    """One parent's rows of the source `small_area_shares`."""
    stocks = _window(parent)
    shape = grouped(stocks[max(stocks)]).shape
    relative = dict.fromkeys(BLOCK_OF, np.ones(shape))
    for name, measure in BLOCK_OF.items():
        if blocks := [block for block in events if block.measure == measure and block.is_used]:
            relative[name] = _from_events(blocks, CREDIBLE[measure])
    counted = np.any(
        [np.zeros(shape[0])] + [block.is_observed for block in events if block.measure == "births"], axis=0
    )
    relative["children"] = np.where(
        counted[:, None, None], relative["children"], _from_infants(parent, stocks)
    )
    if not counted.all():
        parent.used["fertility", "Where no table has its births, from each area's youngest ages."].add(
            max(stocks)
        )
    dying = ratio(parent.own("deaths", max(stocks)), parent.own("population", max(stocks)))[0, :, 0]
    survival = relative_survival(for_cohorts(relative["deaths"]), np.minimum(dying, 1))
    is_own = {year: parent.stocks[year].guessed < MOST_GUESSED for year in stocks}
    rates = fit_share_rates(stocks, survival, left_out, is_own)
    how = "From the change in each area's share of each cohort."
    if skipped := [year for year in left_out if min(stocks) <= year < max(stocks)]:
        how += f" Left out: {year_spans(skipped)}."
    how = how if len(stocks) > 1 else "With the stocks of one date, each area keeps its share of each age."
    parent.used["net migration", how].update(range(min(stocks), max(stocks)) or stocks)
    levels = {name: getattr(rates, name)[:, None] for name in ("excess", "usual_share")}
    axes = {"area": parent.areas.leaves, "sex": SEXES}
    return to_frame(axes, staying=rates.staying, arriving=rates.arriving, **levels, **relative)


def fertility_indicators(rates: Array) -> dict[str, Array]:
    """From rates by the mother's age, on the last axis. They are NaN where there are none."""
    tfr = np.where(rates.any(axis=-1), rates.sum(axis=-1), np.nan)
    return {"tfr": tfr, "mean_age_at_childbearing": rates @ (np.array(MOTHER_AGES) + 0.5) / tfr}


def past_rates(
    register: Register, block: Block, areas: Sequence[str], infant_years_lived: float
) -> pl.DataFrame:
    """The indicators of a year's births or deaths: the nation's rates, at each area's level in each group."""
    year = nearest(register.detail[block.measure], block.year)
    people = register.mean_population(year).sum(axis=(0, 2))
    events = register.cube(block.measure, year).sum(axis=(0, 2))
    if block.measure == "births":
        standard = np.zeros((len(SEXES), len(AGES)))
        standard[FEMALE, MOTHERS] = ratio(events.sum(axis=0), people[FEMALE, MOTHERS])
    else:
        standard = (events + 1) / (people + 1 / standard_death_rates(0)[:, : len(AGES)])
    expected = block.exposure * ratio(grouped(standard * people), grouped(people))
    credible = CREDIBLE_IN_A_YEAR[block.measure]
    rates = standard * relative_rates(block.value, expected, *credible)[..., GROUP_OF_AGE]
    if block.measure == "births":
        values = {(ALL, name): own for name, own in fertility_indicators(rates[:, FEMALE, MOTHERS]).items()}
    else:
        by_sex = evenly_spread(np.moveaxis(rates, 1, 0), infant_years_lived)
        both = pooled_table(by_sex, np.moveaxis(block.exposure[..., GROUP_OF_AGE], 1, 0))
        lives = zip((*SEXES, ALL), (*by_sex.life_expectancy(), both.life_expectancy()), strict=True)
        values = {(sex, "life_expectancy_at_birth"): own for sex, own in lives}
    is_known = block.is_observed & block.exposure.any(axis=(1, 2))
    return pl.concat(
        to_frame(
            {"year": [block.year], "area": areas, "sex": [sex], "indicator": [name]}, value=own[:, None, None]
        ).filter(is_known)
        for (sex, name), own in values.items()
    )
