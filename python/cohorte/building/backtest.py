"""Rerun the projection from past base years. The dbt project then scores it beside the baselines."""

import tempfile
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import duckdb
import numpy as np
import polars as pl

from cohorte.base.axes import AGES, SEXES, Array
from cohorte.base.errors import CohorteError
from cohorte.base.frames import Axes, to_array, to_frame
from cohorte.base.notes import notes_frame, year_spans
from cohorte.base.options import StudyOptions
from cohorte.base.progress import Progress
from cohorte.base.project import read_seeds
from cohorte.building.dbt_runner import run_dbt
from cohorte.engine.baselines import BASELINES
from cohorte.results.database import DEFAULT_DATABASE, OLD_FORMAT, open_results
from cohorte.study.loading import load_study
from cohorte.study.sources import write_tables

SETTINGS = {"international_migration": "residual", "regional_trajectories": "200", "folder_hypotheses": "no"}
FORECAST = ["--select", "+population", "+population_intervals", "--indirect-selection", "empty"]
SCORING = ["--select", "source:backtest+"]
DEFAULT_BASES = 3
LEAST_HISTORY = 2  # Years before a base.
PARALLEL_BUILDS = 2


def _with(options: StudyOptions, **settings: str) -> StudyOptions:
    return options._replace(
        edition=options.edition or "auto",
        settings=tuple((SETTINGS | dict(options.settings) | settings).items()),
    )


def _frame(
    people: Array, method: str, base_year: int, years: Sequence[int], regions: Sequence[str]
) -> pl.DataFrame:
    axes: Axes = {"method": [method], "base_year": [base_year], "year": years, "area": regions, "age": AGES}
    return to_frame(axes, population=people.sum(axis=2))


def forecast(
    options: StudyOptions,
    project: Path,
    folder: Path,
    base_year: int,
    horizon: int,
    regions: Sequence[str],
    is_wanted: Callable[[], bool],
) -> dict[str, pl.DataFrame]:
    """Every method's forecast. All come from a build in `folder` that reads nothing after the base date."""
    years = range(base_year + 1, base_year + horizon + 1)
    asked = _with(
        options,
        base_year=str(base_year),
        regional_horizon_years=str(horizon),
        horizon_years=str(horizon),
        observed_until="",
    )
    with tempfile.TemporaryDirectory(prefix=f"base-{base_year}-", dir=folder) as workspace:
        try:
            run_dbt(
                project.resolve(),
                Path(workspace),
                asked.as_vars(),
                FORECAST,
                progress=False,
                is_wanted=is_wanted,
            )
        except CohorteError as error:
            raise CohorteError(f"From base year {base_year}: {error}") from None
        with open_results(Path(workspace) / DEFAULT_DATABASE) as results:
            people = results.sql(
                "select scenario, year, area, sex, age, sum(population) as population from population "
                "where scenario in ('central', 'observed') and area in (select unnest(?)) group by all",
                list(regions),
            )
            intervals = results.sql(
                f"select {base_year} as base_year, * from population_intervals where sex = 'all'"
            )
            notes = results.sql(
                f"select * replace ('base {base_year}' as topic) from inputs.notes "
                "where topic = 'window' or topic <> 'setting' and detail like '%residual %'"
            )
    cell, observed = {"area": regions, "sex": SEXES, "age": AGES}, people.filter(scenario="observed")
    first = next(year for year in range(base_year, 0, -1) if year - 1 not in observed["year"])
    if first == base_year:
        raise CohorteError(
            f"From base year {base_year}: the baselines need the population of the year before. Choose a "
            "later base."
        )
    history = to_array(observed, "population", {"year": range(first, base_year + 1), **cell})
    forecasts = {name: method(history, horizon) for name, method in BASELINES.items()}
    forecasts["cohorte"] = to_array(people.filter(scenario="central"), "population", {"year": years, **cell})
    populations = pl.concat(
        _frame(values, name, base_year, years, regions) for name, values in forecasts.items()
    )
    return {"populations": populations, "intervals": intervals, "notes": notes}


def run_backtest(
    options: StudyOptions, project: Path, workspace: Path, base_years: Sequence[int] = ()
) -> None:
    """Build the backtest's marts in `workspace`.

    By default the bases are the last three that have a later year.
    """
    study = load_study(
        _with(options, base_year=dict(options.settings).get("base_year", "")), read_seeds(project)
    )
    register, areas = study.register, study.register.areas
    observed = [
        year
        for year, detail in register.detail["population"].items()
        if detail.by_region and year <= register.base_year
    ]
    possible = observed[LEAST_HISTORY:-1]
    bases = sorted(base_years) or possible[-DEFAULT_BASES:]
    if not bases or not set(bases) <= set(possible):
        raise CohorteError(
            f"A base year needs {LEAST_HISTORY} observed years before it and one after. These inputs allow: "
            f"{year_spans(possible) or 'none'}."
        )
    longest = study.settings.integer("regional_horizon_years") or 1
    runs, over = [], threading.Event()

    def run_from(base: int) -> dict[str, pl.DataFrame]:
        horizon = min(observed[-1] - base, longest)
        return forecast(options, project, workspace, base, horizon, areas.leaves, lambda: not over.is_set())

    with ThreadPoolExecutor(PARALLEL_BUILDS) as pool, Progress("Base years", len(bases)) as progress:
        try:
            for run in pool.map(run_from, bases):
                runs.append(run)
                progress.advance()
        finally:
            over.set()  # Or the pool would wait for the other builds after a failure or a signal.
    truth = np.stack([register.cube("population", year).sum(axis=2) for year in observed])
    shared = {
        "populations": _frame(truth, "observed", 0, observed, areas.leaves),
        "notes": notes_frame(note for note in study.notes if note.topic in ("build", "file")),
        "area_members": areas.members(),
    }
    tables = {
        name: pl.concat(part[name] for part in [shared, *runs] if name in part) for name in shared | runs[0]
    }
    with duckdb.connect(workspace / DEFAULT_DATABASE, config=dict(OLD_FORMAT)) as connection:
        write_tables(connection, "backtest", tables)
    run_dbt(project.resolve(), workspace, {}, SCORING, progress=False)
