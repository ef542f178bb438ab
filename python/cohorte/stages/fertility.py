"""Projected fertility rates by age, for the nation and the regions."""

import numpy as np
import polars as pl

from cohorte.base.axes import MOTHER_AGES, Array
from cohorte.base.frames import Axes, birthplaces_in, labels, to_array, to_frame
from cohorte.demography.arithmetic import moving_average
from cohorte.demography.fertility import (
    beta_calendar,
    follow_growth_profile,
    gompertz_calendars,
    is_out_of_reach,
    with_mean_age,
)

SMOOTHING_ORDER = 5
MOMENTS = ("mean_age_at_childbearing", "variance_of_age_at_childbearing")
TREND_PARAMETERS = ("fertility_differential", "median_age", "interquartile_range")


def _calendar(values: pl.DataFrame, axes: Axes) -> Array:
    return beta_calendar(*(to_array(values.filter(hypothesis=name), "value", axes) for name in MOMENTS))


def national_fertility(
    paths: pl.DataFrame,
    starts: pl.DataFrame,
    base_rates: pl.DataFrame,
    age_trends: pl.DataFrame,
    meets_mean_age: bool = True,
) -> pl.DataFrame:
    """The base rates, or each year's trends by age if there are any, moved as the Beta curve of
    the paths moves.
    """
    group: Axes = {"birthplace": birthplaces_in(paths["birthplace"])}
    yearly: Axes = {"year": labels(paths, "year"), **group}
    axes: Axes = {"scenario": labels(paths, "scenario"), **yearly}
    source, kind, own = (
        (age_trends, "trend", yearly)
        if len(age_trends)
        else (base_rates.filter("is_nation"), "recent", group)
    )
    rates = follow_growth_profile(
        observed=to_array(source, "fertility_rate", {**own, "age": MOTHER_AGES}),
        model_base=_calendar(starts.filter(kind=kind), own),
        model=_calendar(paths, axes),
        tfr=to_array(paths.filter(hypothesis="tfr"), "value", axes),
    )
    if meets_mean_age:
        rates = with_mean_age(rates, to_array(paths.filter(hypothesis=MOMENTS[0]), "value", axes))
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
