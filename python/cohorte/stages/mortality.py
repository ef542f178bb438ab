"""The nation's projected life expectancy and life tables."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from cohorte.axes import AGES, ALL, CENTRAL, SEXES, Array
from cohorte.demography.life_expectancy import SHORTEST_HISTORY, fit_trend
from cohorte.demography.life_table import LifeTable, from_death_rates
from cohorte.demography.mortality import CURVE_PARAMETERS, model_table, parametric_death_rates, tables_between
from cohorte.editions.hypotheses import LIFE_EXPECTANCY, Row
from cohorte.editions.paths import Path, trend_path
from cohorte.editions.settings import Settings
from cohorte.errors import FitError, InputError
from cohorte.frames import Axes, labels, to_array, to_frame
from cohorte.stages.hypotheses import projection_years, rows_by_group

CURVE_LEVELS = np.arange(55, 116, 0.5)


def read_life_tables(frame: pl.DataFrame, axes: Axes) -> LifeTable:
    return LifeTable(*(to_array(frame, column, {**axes, "age": AGES}) for column in LifeTable._fields))


def _one_trend(history: pl.DataFrame, sex: str, rows: list[Row], settings: Settings) -> tuple[Array, str]:
    """Life expectancy in each projected year from one run's history, and how it was obtained."""
    years = projection_years(settings)
    past, observed = history["year"].to_numpy().astype(float), history["life_expectancy"].to_numpy()
    targets = {row.first_year: row.value for row in rows if row.kind == "target"}
    ceiling = next(iter(settings.numbers("life_expectancy_ceiling", sex)), None)
    span = np.arange(past[-1], max(years[-1], *targets, 0) + 1)
    path = Path(span, np.full(len(span), observed[-1]), frozenset([int(past[-1])]))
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
        path = replace(path, values=trend.projected(span))
        how = f"Logistic trend between {trend.floor:.1f} and {trend.ceiling:.2f}"
    met = path.meeting(path.values, targets)
    how += ", bent by straight lines to meet the targets" if np.abs(met - path.values).max() > 1e-6 else ""
    return np.interp(years, span, met), f"{how}; observed years {past[0]:.0f} to {past[-1]:.0f}."


def life_expectancy_trends(
    settings_: pl.DataFrame, rows: pl.DataFrame, history: pl.DataFrame, runs: pl.DataFrame, base: pl.DataFrame
) -> pl.DataFrame:
    """The central path.

    `history` has each run's observed years, and `runs` says which run each year takes.
    """
    settings, central = Settings.from_frame(settings_), rows_by_group(rows)[CENTRAL]
    years = projection_years(settings)
    frames = []
    for (run, sex), observed in history.sort("run", "sex", "year").group_by(
        "run", "sex", maintain_order=True
    ):
        stated = central[LIFE_EXPECTANCY, str(sex), ALL]
        if settings.text("mortality_method") == "logistic":
            values, how = _one_trend(observed, str(sex), stated, settings)
        else:
            trend = read_life_tables(base.filter(sex=sex), {"year": years.tolist()}).life_expectancy()
            values, how = (
                trend_path(years, trend, stated, meets_targets=True).values,
                "Exponential trends of qx by age.",
            )
        axes: Axes = {"run": [run], "sex": [sex], "method": [how], "year": years.tolist()}
        frames.append(to_frame(axes, life_expectancy=values))
    return pl.concat(frames).join(runs.select("run", "year"), on=["run", "year"])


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


def _frame(tables: LifeTable, axes: Axes) -> pl.DataFrame:
    return to_frame({**axes, "age": AGES}, **tables._asdict())


def horizon_life_tables(
    settings_: pl.DataFrame, paths: pl.DataFrame, given: pl.DataFrame, curves: pl.DataFrame
) -> pl.DataFrame:
    """Each sex's model table at the central scenario's last life expectancy. Trends of qx need none."""
    settings = Settings.from_frame(settings_)
    if settings.text("mortality_method") != "logistic":
        return _frame(LifeTable(np.zeros(1), np.zeros(1)), {"sex": []})
    last = paths.filter(pl.col("year") == pl.col("year").max(), scenario=CENTRAL, hypothesis=LIFE_EXPECTANCY)
    tables = []
    for sex in SEXES:
        level = next(
            iter(settings.numbers("model_table_life_expectancy", sex)), last.filter(sex=sex)["value"].item()
        )
        try:
            tables.append(model_table(*_family(settings, sex, given, curves), level))
        except FitError as error:
            raise FitError(
                f"No horizon table for {LIFE_EXPECTANCY} ({sex}): {error}. Change the target, or add tables."
            ) from None
    return _frame(LifeTable(*map(np.stack, zip(*tables, strict=True))), {"sex": SEXES})


def tables_for(goal: Array, years: Sequence[int], base: pl.DataFrame, horizon: pl.DataFrame) -> LifeTable:
    """The tables whose life expectancies are `goal` (any, year, sex), between each year's base
    and the horizon.
    """
    start = read_life_tables(base, {"year": years, "sex": SEXES})
    end = read_life_tables(horizon, {"sex": SEXES}) if len(horizon) else start
    shape = (*goal.shape, len(AGES))
    first, last = (
        LifeTable(*(np.broadcast_to(column, shape).reshape(-1, len(AGES)) for column in table))
        for table in (start, end)
    )
    return LifeTable(*(column.reshape(shape) for column in tables_between(first, last, goal.ravel())))


def national_life_tables(paths: pl.DataFrame, base: pl.DataFrame, horizon: pl.DataFrame) -> pl.DataFrame:
    axes: Axes = {"scenario": labels(paths, "scenario"), "year": labels(paths, "year"), "sex": SEXES}
    goal = to_array(paths.filter(hypothesis=LIFE_EXPECTANCY), "value", axes)
    distinct, positions = np.unique(goal, axis=0, return_inverse=True)
    return _frame(
        LifeTable(*(column[positions] for column in tables_for(distinct, axes["year"], base, horizon))), axes
    )
