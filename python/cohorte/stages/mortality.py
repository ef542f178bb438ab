"""The nation's projected life expectancy and life tables (INE 2022, section 4.1)."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
import polars as pl

from cohorte.base.axes import AGES, ALL, CENTRAL, SEXES, Array
from cohorte.base.errors import FitError, InputError
from cohorte.base.frames import Axes, labels, to_array, to_frame
from cohorte.base.notes import year_spans
from cohorte.demography import lee_carter
from cohorte.demography.life_expectancy import SHORTEST_HISTORY, fit_trend
from cohorte.demography.life_table import LifeTable, from_death_rates
from cohorte.demography.mortality import (
    CURVE_PARAMETERS,
    model_table,
    model_weights,
    parametric_death_rates,
    with_life_expectancy,
)
from cohorte.editions.hypotheses import LIFE_EXPECTANCY, Row
from cohorte.editions.paths import Path, trend_path, with_series
from cohorte.editions.settings import Settings
from cohorte.register.standard_schedules import death_rates
from cohorte.stages.hypotheses import Group, projection_years, rows_by_group

CURVE_LEVELS = np.arange(55, 116, 0.5)
# The model table is that of this many years ahead, or of a later target, so that the horizon changes no year.
MODEL_HORIZON = 50
STANDARD_LEVEL = 80.0


class MortalityTables(NamedTuple):
    """`history` has each run's observed years, and `runs` says which run each projected year takes."""

    history: pl.DataFrame
    runs: pl.DataFrame
    base: pl.DataFrame
    model_tables: pl.DataFrame
    curves: pl.DataFrame


class Trend(NamedTuple):
    """Life expectancy from the last observed year to the model table's, how it was found, and any
    bounds met.
    """

    years: Array
    values: Array
    method: str
    bounds: list[str]


def read_life_tables(frame: pl.DataFrame, axes: Axes) -> LifeTable:
    return LifeTable(*(to_array(frame, column, {**axes, "age": AGES}) for column in LifeTable._fields))


def _model_year(rows: list[Row], settings: Settings) -> int:
    targets = [row.first_year for row in rows if row.kind == "target"]
    return max([settings.integer("base_year") + MODEL_HORIZON - 1, *targets])


def _logistic_trend(history: pl.DataFrame, sex: str, rows: list[Row], settings: Settings) -> Trend:
    years = projection_years(settings)
    past, observed = history["year"].to_numpy().astype(float), history["life_expectancy"].to_numpy()
    targets = {row.first_year: row.value for row in rows if row.kind == "target"}
    ceiling = next(iter(settings.numbers("life_expectancy_ceiling", sex)), None)
    span = np.arange(past[-1], max(years[-1], _model_year(rows, settings)) + 1)
    values, bounds = np.full(len(span), observed[-1]), []
    if len(past) < SHORTEST_HISTORY:
        how = f"Held at its last value, as a trend needs {SHORTEST_HISTORY} observed years"
    elif not targets and np.polyfit(past, observed, 1)[0] <= 0:
        how = "Held at its last value, as the observed trend does not rise"
    else:
        low, high = settings.numbers("life_expectancy_floor", sex)
        fade_years = settings.number("residual_fade_years", sex)
        try:
            trend = fit_trend(
                past, observed, (low, high), fade_years, ceiling, max(targets.items(), default=None)
            )
        except FitError as error:
            raise FitError(
                f"The trend of {LIFE_EXPECTANCY} ({sex}) cannot be fitted: {error}. "
                "Change its target, or set life_expectancy_ceiling or life_expectancy_floor in settings.csv."
            ) from None
        values, how = (
            trend.projected(span),
            f"Logistic trend between {trend.floor:.1f} and {trend.ceiling:.2f}",
        )
        if trend.floor_is_on_bound:
            bounds.append(
                f"The trend's floor of {trend.floor:.1f} is at an end of the values that were tried."
            )
    met = Path(span, values, frozenset([int(past[-1])])).meeting(values, targets)
    how += ", bent by straight lines to meet the targets" if np.abs(met - values).max() > 1e-6 else ""
    return Trend(
        span, with_series(met, rows, span), f"{how}; observed years {past[0]:.0f} to {past[-1]:.0f}.", bounds
    )


def _family(
    settings: Settings, sex: str, given: pl.DataFrame, curves: pl.DataFrame
) -> tuple[Array, LifeTable]:
    """A family's levels and tables: from the inputs if they have any, else from its built-in curve."""
    name, infant = settings.text("model_life_table_family", sex), settings.number("infant_years_lived")
    source = given if len(given) else curves
    rows = source.filter(family=name, sex=sex)
    if rows.is_empty():
        raise InputError(
            f"There are no model life tables of family {name!r} for {sex}. "
            "Set model_life_table_family to one of "
            f"{', '.join(labels(source, 'family'))}, or add them to model_life_tables.csv."
        )
    if len(given):
        levels = np.array(labels(rows, "e0"))
        return levels, from_death_rates(
            rows.sort("e0", "age")["death_rate"].to_numpy().reshape(len(levels), -1), infant
        )
    values, slopes = (
        to_array(rows, column, {"parameter": CURVE_PARAMETERS}) for column in ("value", "slope")
    )
    tables = from_death_rates(parametric_death_rates(values, slopes, CURVE_LEVELS), infant)
    return tables.life_expectancy(), tables


def _towards_model(
    base: LifeTable, sex: str, rows: list[Row], settings: Settings, given: MortalityTables
) -> tuple[LifeTable, Trend]:
    """Each year's mix of the base and the model table.

    Its e0 is what that mix gives, not quite the trend's.
    """
    trend = _logistic_trend(given.history.filter(sex=sex, age=0).sort("year"), sex, rows, settings)
    at_model_year = float(np.interp(_model_year(rows, settings), trend.years, trend.values))
    level, start = (
        next(iter(settings.numbers("model_table_life_expectancy", sex)), at_model_year),
        float(base.life_expectancy()),
    )
    ahead = trend.years >= settings.integer("base_year")
    years, goal = trend.years[ahead].astype(int), trend.values[ahead]
    weight, is_held_back = model_weights(goal, start, level, trend.values[0], years - trend.years[0])
    try:
        model = (
            model_table(*_family(settings, sex, given.model_tables, given.curves), level)
            if weight.any()
            else base
        )
    except FitError as error:
        raise FitError(
            f"No horizon table for {LIFE_EXPECTANCY} ({sex}): {error}. Change the target, or add tables."
        ) from None
    tables, withheld = base.towards(model, weight), goal - start - weight * (level - start)
    if held_back := year_spans(set(years[is_held_back].tolist()) & set(given.runs["year"])):
        trend.bounds.append(f"The model table's age pattern is held back in {held_back}.")
    return tables, trend._replace(years=years, values=tables.life_expectancy() + withheld)


def _lee_carter(
    sex: str, central: dict[Group, list[Row]], settings: Settings, history: pl.DataFrame
) -> tuple[LifeTable, Trend]:
    """The sexes are fitted together. Years of crisis are left out."""
    usual = history.filter(~pl.col("is_crisis"))
    past, last, years = labels(usual, "year"), labels(history, "year")[-1], projection_years(settings)
    deaths, exposure = (
        to_array(usual, name, {"year": past, "sex": SEXES, "age": AGES}) for name in ("deaths", "exposure")
    )
    has_trend, infant = len(past) >= SHORTEST_HISTORY, settings.number("infant_years_lived")
    standard = death_rates(np.array(STANDARD_LEVEL))[: len(AGES)]
    fitted = lee_carter.fit(deaths, exposure, last - np.array(past), standard, has_trend)
    rows = [central[LIFE_EXPECTANCY, each, ALL] for each in SEXES]
    span = np.arange(last, max(years[-1], *(_model_year(own, settings) for own in rows)) + 1)
    trend = lee_carter.life_expectancies(fitted, span - last, infant)
    goal = np.stack(
        [
            trend_path(span[1:], values, own, True).values
            for values, own in zip(trend[1:].T, rows, strict=True)
        ],
        axis=1,
    )
    at, is_ahead = SEXES.index(sex), span[1:] >= years[0]
    how = (
        "Each age's own trend"
        if has_trend
        else f"Held at its recent level, as a trend needs {SHORTEST_HISTORY} observed years"
    )
    how += ", bent by straight lines to meet the targets" * bool(np.abs(goal - trend[1:])[:, at].max() > 1e-6)
    tables = lee_carter.tables_with(fitted, goal[is_ahead], infant)
    return LifeTable(*(column[:, at] for column in tables)), Trend(
        span[1:][is_ahead], goal[is_ahead, at], f"{how}; observed years {year_spans(past)}.", []
    )


def central_mortality(settings_: pl.DataFrame, rows: pl.DataFrame, given: MortalityTables) -> pl.DataFrame:
    """The central life expectancy, and as lists by age the table that gives each year's age pattern."""
    settings, central = Settings.from_frame(settings_), rows_by_group(rows)[CENTRAL]
    frames = []
    for sex, run in product(SEXES, labels(given.runs, "run")):
        stated, own = (
            central[LIFE_EXPECTANCY, sex, ALL],
            given._replace(history=given.history.filter(run=run), runs=given.runs.filter(run=run)),
        )
        years = labels(own.runs, "year")
        tables = read_life_tables(given.base.filter(sex=sex), {"year": years})
        trend = Trend(np.array(years), tables.life_expectancy(), "Exponential trends of qx by age.", [])
        if settings.text("mortality_method") == "logistic":
            tables, trend = _towards_model(
                LifeTable(*(column[0] for column in tables)), sex, stated, settings, own
            )
        elif settings.text("mortality_method") == "lee_carter":
            tables, trend = _lee_carter(sex, central, settings, own.history)
        met = trend_path(trend.years, trend.values, stated, meets_targets=True).values
        frame = to_frame({"year": trend.years.tolist()}, life_expectancy=met, **tables._asdict())
        about = {"run": run, "sex": sex, "method": trend.method, "bounds": " ".join(trend.bounds)}
        frames.append(
            frame.filter(pl.col("year").is_in(years)).with_columns(
                **{name: pl.lit(text) for name, text in about.items()}
            )
        )
    return pl.concat(frames)


def tables_for(goal: Array, years: Sequence[int], central: pl.DataFrame) -> LifeTable:
    """The tables with the central age pattern and the life expectancies in `goal` (any, year, sex)."""
    axes: Axes = {"year": years, "sex": SEXES}
    return with_life_expectancy(
        LifeTable(*(to_array(central, name, axes) for name in LifeTable._fields)), goal
    )


def life_expectancies(paths: pl.DataFrame) -> tuple[Array, Axes]:
    axes: Axes = {"scenario": labels(paths, "scenario"), "year": labels(paths, "year"), "sex": SEXES}
    return to_array(paths.filter(hypothesis=LIFE_EXPECTANCY), "value", axes), axes


def national_life_tables(paths: pl.DataFrame, central: pl.DataFrame) -> pl.DataFrame:
    goal, axes = life_expectancies(paths)
    distinct, positions = np.unique(goal, axis=0, return_inverse=True)
    tables = tables_for(distinct, axes["year"], central)
    return to_frame(
        {**axes, "age": AGES}, **{name: column[positions] for name, column in tables._asdict().items()}
    )
