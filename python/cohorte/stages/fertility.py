"""Projected fertility rates by age, for the nation and the regions."""

from collections.abc import Callable
from functools import partial

import numpy as np
import polars as pl

from cohorte.base.axes import MOTHER_AGES, Array
from cohorte.base.frames import Axes, birthplaces_in, labels, to_array, to_frame
from cohorte.demography.arithmetic import moving_average
from cohorte.demography.fertility import (
    FertilityModel,
    beta_calendar,
    follow_growth_profile,
    gompertz_calendars,
    is_out_of_reach,
    moments,
)
from cohorte.register.standard_schedules import fertility_rates
from cohorte.stages.assumed import Assumed, by_basis

SMOOTHING_ORDER = 5
MOMENTS = ("mean_age_at_childbearing", "variance_of_age_at_childbearing")
TREND_PARAMETERS = ("fertility_differential", "median_age", "interquartile_range")


def assumed_calendars(rates: Array) -> Array:
    """A schedule of zeros takes the standard's shape, so that a scenario can raise it."""
    return np.where(rates.any(axis=-1, keepdims=True), rates, fertility_rates(np.array(MOTHER_AGES)))


def fertility_model(
    starts: pl.DataFrame, base_rates: pl.DataFrame, age_trends: pl.DataFrame, assumed: Assumed, yearly: Axes
) -> FertilityModel:
    """The model on the assumed rates, else on `age_trends`, else on the base rates.

    `yearly` has the years and birthplaces.
    """
    if "fertility" in assumed:
        rates = assumed_calendars(assumed.array("fertility", yearly))
        return FertilityModel(rates, beta_calendar(*moments(rates)))
    source, kind, own = (
        (age_trends, "trend", yearly)
        if len(age_trends)
        else (base_rates.filter("is_nation"), "recent", {"birthplace": yearly["birthplace"]})
    )
    observed = to_array(source, "fertility_rate", {**own, "age": MOTHER_AGES})
    curve = beta_calendar(
        *(to_array(starts.filter(kind=kind, hypothesis=name), "value", own) for name in MOMENTS)
    )
    shape = (*map(len, yearly.values()), len(MOTHER_AGES))
    return FertilityModel(np.broadcast_to(observed, shape), np.broadcast_to(curve, shape))


def national_fertility(
    paths: pl.DataFrame,
    starts: pl.DataFrame,
    base_rates: pl.DataFrame,
    age_trends: pl.DataFrame,
    schedules: pl.DataFrame,
    meets_mean_age: bool = True,
) -> pl.DataFrame:
    return pl.concat(
        _rates(own, partial(fertility_model, starts, base_rates, age_trends, assumed), meets_mean_age)
        for own, assumed in by_basis(paths, schedules)
    )


def _rates(
    paths: pl.DataFrame, model_on: Callable[[Axes], FertilityModel], meets_mean_age: bool
) -> pl.DataFrame:
    yearly: Axes = {"year": labels(paths, "year"), "birthplace": birthplaces_in(paths["birthplace"])}
    axes: Axes = {"scenario": labels(paths, "scenario"), **yearly}
    model = model_on(yearly)._replace(meets_mean_age=meets_mean_age)
    rates = model.rates(
        *(to_array(paths.filter(hypothesis=name), "value", axes) for name in ("tfr", *MOMENTS))
    )
    return to_frame({**axes, "age": MOTHER_AGES}, fertility_rate=rates)


def regional_fertility(trends: pl.DataFrame, base_rates: pl.DataFrame) -> pl.DataFrame:
    """Each region's rates for a national TFR of one. The first year of `trends` is the last observed."""
    group: Axes = {"area": labels(trends, "area"), "birthplace": birthplaces_in(base_rates["birthplace"])}
    years = labels(trends, "year")
    axes: Axes = {"year": years[1:], **group, "age": MOTHER_AGES}
    if len(years) < 2:
        return to_frame(axes, relative_rate=np.zeros(1), is_bounded=np.zeros(1, bool))
    differential, median_age, interquartile_range = (
        to_array(trends.filter(parameter=name), "value", {"year": years, **group})
        for name in TREND_PARAMETERS
    )
    observed = to_array(base_rates, "fertility_rate", {**group, "age": MOTHER_AGES})
    calendars = gompertz_calendars(moving_average(observed, SMOOTHING_ORDER), median_age, interquartile_range)
    # Smoothed for output only: inside the recursion it would widen the curve every year.
    smooth = moving_average(calendars, SMOOTHING_ORDER)
    return to_frame(
        axes,
        relative_rate=follow_growth_profile(observed, smooth[0], smooth[1:], differential[1:]),
        is_bounded=is_out_of_reach(calendars, median_age)[..., None],
    )
