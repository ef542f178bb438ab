"""The nation's projected life expectancy and life tables (INE 2022, section 4.1)."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
import polars as pl

from cohorte.base.axes import AGES, ALL, CENTRAL, SEXES, Array
from cohorte.base.errors import FitError, InputError
from cohorte.base.frames import Axes, labels, to_array, to_frame
from cohorte.base.notes import year_spans
from cohorte.base.numbers import readable
from cohorte.demography import forecast, lee_carter
from cohorte.demography.life_expectancy import SHORTEST_HISTORY, fit_trend
from cohorte.demography.life_table import LifeTable, from_death_rates
from cohorte.demography.mortality import (
    CURVE_PARAMETERS,
    model_table,
    model_weights,
    parametric_death_rates,
    with_life_expectancy,
)
from cohorte.editions.changes import changed
from cohorte.editions.hypotheses import LIFE_EXPECTANCY, Row
from cohorte.editions.paths import Path, trend_path, with_series
from cohorte.editions.settings import Settings
from cohorte.register.standard_schedules import death_rates
from cohorte.stages.assumed import Assumed, by_basis
from cohorte.stages.hypotheses import Group, projection_years, rows_by_group

CURVE_LEVELS = np.arange(55, 116, 0.5)
# Years ahead of the model table, unless a target is later. Fixed, so that results do not depend on horizon.
MODEL_HORIZON = 50
STANDARD_LEVEL = 80.0  # The e0 of the standard schedule that the Lee-Carter fit is given.


class MortalityTables(NamedTuple):
    """`history` has each run's observed years, and `runs` says which run each projected year takes."""

    history: pl.DataFrame
    runs: pl.DataFrame
    base: pl.DataFrame
    model_tables: pl.DataFrame
    curves: pl.DataFrame
    standards: pl.DataFrame  # They stand in for a history that is missing.


class Trend(NamedTuple):
    """Life expectancy from the last observed year to the model table's, with its method and bounds hit."""

    years: Array
    values: Array
    method: str
    bounds: list[str]


class Stated(NamedTuple):
    """One sex's rows: those that its trend is `fitted` to, and the user's `own`, which then change it."""

    fitted: list[Row]
    own: list[Row]
    last_year: int
    own_change: Array | float = 0  # From the base year on.


def read_life_tables(frame: pl.DataFrame, axes: Axes) -> LifeTable:
    return LifeTable(*(to_array(frame, column, {**axes, "age": AGES}) for column in LifeTable._fields))


def _model_year(rows: list[Row], settings: Settings) -> int:
    targets = [row.first_year for row in rows if row.kind in ("target", "hold")]
    return max([settings.integer("base_year") + MODEL_HORIZON - 1, *targets])


def _rows_of(sex: str, central: dict[Group, list[Row]], settings: Settings) -> Stated:
    """One sex's rows. With no ceiling, the logistic trend is fitted to the last target, even the user's."""
    rows = central[LIFE_EXPECTANCY, sex, ALL]
    fitted, own = [row for row in rows if not row.is_own], [row for row in rows if row.is_own]
    if settings.text("mortality_method") == "logistic" and not settings.numbers(
        "life_expectancy_ceiling", sex
    ):
        targets = [row for row in (*fitted, *own) if row.kind in ("target", "hold")]
        targets = targets or [row for row in central[LIFE_EXPECTANCY, ALL, ALL] if row.kind != "series"]
        if targets and (last := max(targets, key=lambda row: (row.first_year, row.is_own))).is_own:
            fitted = [row for row in fitted if (row.first_year, row.last_year) != (last.first_year,) * 2]
            fitted.append(replace(last, kind="target"))
    return Stated(fitted, own, _model_year(rows, settings))


def _logistic_trend(history: pl.DataFrame, sex: str, stated: Stated, settings: Settings) -> Trend:
    years, rows = projection_years(settings), stated.fitted
    past, observed = history["year"].to_numpy().astype(float), history["life_expectancy"].to_numpy()
    targets = {row.first_year: row.value for row in rows if row.kind == "target"}
    ceiling = next(iter(settings.numbers("life_expectancy_ceiling", sex)), None)
    span = np.arange(past[-1], max(years[-1], stated.last_year) + 1)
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
        values = trend.projected(span)
        how = f"Logistic trend between {readable(trend.floor, 1)} and {readable(trend.ceiling, 2)}"
        if trend.floor_is_on_bound:
            bounds.append(
                f"The trend's floor of {readable(trend.floor, 1)} is at an end of the values that were tried."
            )
    met = Path(span, values, frozenset([int(past[-1])])).meeting(values, targets)
    how += ", bent by straight lines to meet the targets" if np.abs(met - values).max() > 1e-6 else ""
    return Trend(
        span,
        with_series(met, rows, span),
        f"{how}; observed years {int(past[0])} to {int(past[-1])}.",
        bounds,
    )


def _family(
    settings: Settings, sex: str, supplied: pl.DataFrame, curves: pl.DataFrame
) -> tuple[Array, LifeTable]:
    """A family's levels and tables: from the inputs if they have any, else from its built-in curve."""
    name, infant = settings.text("model_life_table_family", sex), settings.number("infant_years_lived")
    source = supplied if len(supplied) else curves
    rows = source.filter(family=name, sex=sex)
    if rows.is_empty():
        raise InputError(
            f"There are no model life tables of family {name!r} for {sex}. Set model_life_table_family "
            f"to one of {', '.join(labels(source, 'family'))}, or add them to model_life_tables.csv."
        )
    if len(supplied):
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
    base: LifeTable, sex: str, stated: Stated, settings: Settings, inputs: MortalityTables
) -> tuple[LifeTable, Trend]:
    """Each year's mix of the base and the model table, and its e0, which is not exactly the trend's."""
    trend = _logistic_trend(inputs.history.filter(sex=sex, age=0).sort("year"), sex, stated, settings)
    ahead = trend.years >= settings.integer("base_year")
    years, goal = trend.years[ahead].astype(int), trend.values[ahead] + stated.own_change
    at_model_year = float(np.interp(_model_year(stated.fitted, settings), years, goal))
    level = next(iter(settings.numbers("model_table_life_expectancy", sex)), at_model_year)
    start = float(base.life_expectancy())
    weight, is_held_back = model_weights(goal, start, level, trend.values[0], years - trend.years[0])
    try:
        model = (
            model_table(*_family(settings, sex, inputs.model_tables, inputs.curves), level)
            if weight.any()
            else base
        )
    except FitError as error:
        raise FitError(
            f"No horizon table for {LIFE_EXPECTANCY} ({sex}): {error}. Change the target, or add tables."
        ) from None
    tables = base.towards(model, weight)
    withheld = goal - start - weight * (level - start)
    if held_back := year_spans(set(years[is_held_back].tolist()) & set(inputs.runs["year"])):
        trend.bounds.append(f"The model table's age pattern is held back in {held_back}.")
    return tables, trend._replace(years=years, values=tables.life_expectancy() + withheld)


def _lee_carter(
    sex: str, stated: Stated, settings: Settings, history: pl.DataFrame
) -> tuple[LifeTable, Trend]:
    """One sex's tables and e0 by Lee-Carter, fitted to both sexes together and without crisis years."""
    usual = history.filter(~pl.col("is_crisis"))
    past, last, years = labels(usual, "year"), labels(history, "year")[-1], projection_years(settings)
    deaths, exposure = (
        to_array(usual, name, {"year": past, "sex": SEXES, "age": AGES}) for name in ("deaths", "exposure")
    )
    has_trend = len(past) >= SHORTEST_HISTORY
    infant = settings.number("infant_years_lived")
    standard = death_rates(np.array(STANDARD_LEVEL))[: len(AGES)]
    fitted = lee_carter.fit(deaths, exposure, last - np.array(past), standard, has_trend)
    span = np.arange(last, max(years[-1], stated.last_year) + 1)
    trend = forecast.life_expectancies(lee_carter.life_expectancies(fitted, span - last, infant))
    at, is_ahead, goal = SEXES.index(sex), span[1:] >= years[0], trend[1:].copy()
    goal[:, at] = trend_path(span[1:], goal[:, at], stated.fitted, meets_targets=True).values
    goal[is_ahead, at] += stated.own_change
    how = (
        "Each age's own trend, mixed with the usual gain at its level"
        if has_trend
        else f"The usual gain at its level, as a trend needs {SHORTEST_HISTORY} observed years"
    )
    how += ", bent by straight lines to meet the targets" * bool(np.abs(goal - trend[1:])[:, at].max() > 1e-6)
    tables = lee_carter.tables_with(fitted, goal[is_ahead], infant)
    return LifeTable(*(column[:, at] for column in tables)), Trend(
        span[1:][is_ahead], goal[is_ahead, at], f"{how}; observed years {year_spans(past)}.", []
    )


def _project(
    sex: str, stated: Stated, settings: Settings, inputs: MortalityTables
) -> tuple[LifeTable, Trend]:
    years = labels(inputs.runs, "year")
    if inputs.history.is_empty():
        rows = inputs.standards.filter(schedule="death_rate", sex=sex)
        base = from_death_rates(rows.sort("age")["value"].to_numpy(), settings.number("infant_years_lived"))
        levels = forecast.usual_gains(float(base.life_expectancy()), len(years)) + stated.own_change
        return with_life_expectancy(base, levels), Trend(
            np.array(years), levels, "A standard life table, with the usual gain.", []
        )
    tables = read_life_tables(inputs.base.filter(sex=sex), {"year": years})
    if settings.text("mortality_method") == "logistic":
        return _towards_model(LifeTable(*(column[0] for column in tables)), sex, stated, settings, inputs)
    if settings.text("mortality_method") == "lee_carter":
        return _lee_carter(sex, stated, settings, inputs.history)
    return tables, Trend(np.array(years), tables.life_expectancy(), "Exponential trends of qx by age.", [])


def central_mortality(settings_: pl.DataFrame, rows: pl.DataFrame, inputs: MortalityTables) -> pl.DataFrame:
    """The central life expectancy, with and without the user's rows, and each year's life table as lists.

    The tables are those that the method gives when its trend is shifted as the user's rows shift the path.
    """
    settings, central = Settings.from_frame(settings_), rows_by_group(rows)[CENTRAL]
    frames = []
    for sex, run in product(SEXES, labels(inputs.runs, "run")):
        stated = _rows_of(sex, central, settings)
        of_run = inputs._replace(history=inputs.history.filter(run=run), runs=inputs.runs.filter(run=run))
        years = labels(of_run.runs, "year")
        tables, trend = _project(sex, stated, settings, of_run)
        path = trend_path(trend.years, trend.values, stated.fitted, meets_targets=True)
        met = changed(path, stated.own, {}, np.ones(len(path.years))).values
        if np.abs(met - path.values).max() > 1e-9:
            tables, refitted = _project(sex, stated._replace(own_change=met - path.values), settings, of_run)
            trend = refitted._replace(method=f"{trend.method} It is bent to meet the folder's hypotheses.")
        frame = to_frame(
            {"year": trend.years.tolist()}, life_expectancy=met, of_edition=path.values, **tables._asdict()
        )
        about = {"run": run, "sex": sex, "method": trend.method, "bounds": " ".join(trend.bounds)}
        frames.append(
            frame.filter(pl.col("year").is_in(years)).with_columns(
                **{name: pl.lit(text) for name, text in about.items()}
            )
        )
    return pl.concat(frames)


def central_tables(years: Sequence[int], central: pl.DataFrame, assumed: Assumed) -> LifeTable:
    axes: Axes = {"year": years, "sex": SEXES}
    if "death_probability" in assumed:
        return LifeTable(*(assumed.array(name, axes) for name in LifeTable._fields))
    return LifeTable(*(to_array(central, name, axes) for name in LifeTable._fields))


def life_expectancies(paths: pl.DataFrame) -> tuple[Array, Axes]:
    axes: Axes = {"scenario": labels(paths, "scenario"), "year": labels(paths, "year"), "sex": SEXES}
    return to_array(paths.filter(hypothesis=LIFE_EXPECTANCY), "value", axes), axes


def national_life_tables(paths: pl.DataFrame, central: pl.DataFrame, schedules: pl.DataFrame) -> pl.DataFrame:
    """The tables with the central or the assumed age pattern, and each scenario's life expectancies."""
    frames = []
    for own, assumed in by_basis(paths, schedules):
        goal, axes = life_expectancies(own)
        distinct, positions = np.unique(goal, axis=0, return_inverse=True)
        tables = with_life_expectancy(central_tables(axes["year"], central, assumed), distinct)
        columns = {name: column[positions] for name, column in tables._asdict().items()}
        frames.append(to_frame({**axes, "age": AGES}, **columns))
    return pl.concat(frames)
