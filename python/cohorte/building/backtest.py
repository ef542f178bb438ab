"""Rerun the projection from past base years. The dbt project then scores it beside the baselines."""

import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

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
from cohorte.engine.share_rates import between_counts, cohort_shares
from cohorte.register.completion import nearest
from cohorte.results.database import DEFAULT_DATABASE, OLD_FORMAT, open_results
from cohorte.study.loading import Study, load_study
from cohorte.study.sources import write_tables

SETTINGS = {
    "international_migration": "residual",
    "regional_trajectories": "200",
    "folder_hypotheses": "no",
    "derived_rates": "none",
    "small_area_later_ages": "no",
}
FORECAST = ["--select", "+population", "+population_intervals", "--indirect-selection", "empty"]
SCORING = ["--select", "source:backtest+"]
DEFAULT_BASES = 3
LEAST_HISTORY = 2  # Years before a base.
PARALLEL_BUILDS = 2
REGIONS_HISTORY, SMALL_AREAS_HISTORY, SMALL_AREAS_HORIZONS = 5, 10, (10, 5)  # Years.
CELL: Axes = {"sex": SEXES, "age": AGES}


def _with(options: StudyOptions, **settings: str) -> StudyOptions:
    return options._replace(
        edition=options.edition or "auto",
        settings=tuple((SETTINGS | dict(options.settings) | settings).items()),
    )


def _frame(
    people: Array, method: str, base_year: int, years: Sequence[int], areas: Sequence[str]
) -> pl.DataFrame:
    axes: Axes = {"method": [method], "base_year": [base_year], "year": years, "area": areas, "age": AGES}
    return to_frame(axes, population=people.sum(axis=2))


class Scored(NamedTuple):
    """Areas that are forecast side by side: the regions, or the finest small areas.

    `parents` are the large areas that they make up. The baselines see `history_years` before a base.
    """

    areas: Sequence[str]
    parents: Sequence[str]
    counted: dict[int, Array]
    history_years: int

    def history(self, base_year: int, observed: pl.DataFrame) -> Array:
        """Yearly. Between counts, the areas have interpolated shares of the parents' `observed` people."""
        years = [year for year in self.counted if year <= base_year]
        years = [year for year in years if year >= min(base_year - self.history_years, years[-2])]
        wholes = (
            observed.filter(pl.col("area").is_in(self.parents))
            .group_by("year", "sex", "age")
            .agg(pl.sum("population"))
        )
        found = [self.counted[years[0]]]
        for first, last in pairwise(years):
            ends = self.counted[first], self.counted[last]
            for year, shares in enumerate(
                between_counts(cohort_shares(ends[0]), cohort_shares(ends[1]), last - first), first + 1
            ):
                whole = ends[0].sum(axis=0) + (year - first) / (last - first) * (ends[1] - ends[0]).sum(
                    axis=0
                )
                if year < last and year in wholes["year"]:
                    whole = to_array(wholes.filter(year=year), "population", CELL)
                found.append(shares * whole)
        return np.stack(found)

    def forecasts(self, base_year: int, years: Sequence[int], people: pl.DataFrame) -> Iterator[pl.DataFrame]:
        """Every method's, in those `years` that are counted."""
        own = to_array(
            people.filter(scenario="central"), "population", {"year": years, "area": self.areas, **CELL}
        )
        history = self.history(base_year, people.filter(scenario="observed"))
        at = [position for position, year in enumerate(years) if year in self.counted]
        counted = [years[position] for position in at]
        yield _frame(own[at], "cohorte", base_year, counted, self.areas)
        for name, method in BASELINES.items():
            yield _frame(method(history, own.sum(axis=1))[at], name, base_year, counted, self.areas)


def _scored(study: Study) -> list[Scored]:
    register, tree = study.register, study.small_areas.tree
    stocks = {year: register.cube("population", year).sum(axis=2) for year in study.counted_years}
    found = [Scored(register.areas.leaves, [register.areas.root], stocks, REGIONS_HISTORY)]
    if parents := tree.by_parent():
        areas = [leaf for inside in parents.values() for leaf in inside.leaves]
        rows = study.small_areas.sources["small_area_stocks"].filter(pl.col("area").is_in(areas))
        stocks = {
            year: to_array(own, "people", {"area": areas, "sex": SEXES})
            for year in study.small_areas.counted_years
            if len(own := rows.filter(year=year)) == len(areas) * len(SEXES)
        }
        found.append(Scored(areas, list(parents), stocks, SMALL_AREAS_HISTORY))
    return found


def _base_years(scored: Sequence[Scored], asked: Sequence[int]) -> list[int]:
    """By default the last three possible; for small areas, the nearest to some years before the end."""
    counted = sorted(set.intersection(*(set(each.counted) for each in scored)))
    possible = [year for year in counted[:-1] if year >= counted[0] + LEAST_HISTORY]
    bases = sorted(asked) or possible[-DEFAULT_BASES:]
    if not bases or not set(bases) <= set(possible):
        raise CohorteError(
            f"A base year needs a count of its own, one {LEAST_HISTORY} or more years before it and one "
            "after. "
            f"These inputs allow: {year_spans(possible) or 'none'}."
        )
    if scored[1:] and not asked:
        return sorted({nearest(possible, counted[-1] - years) for years in SMALL_AREAS_HORIZONS})
    return bases


def forecast(
    options: StudyOptions,
    project: Path,
    folder: Path,
    base_year: int,
    horizon: int,
    scored: Sequence[Scored],
    is_wanted: Callable[[], bool],
) -> dict[str, pl.DataFrame]:
    """Every method's forecast. None reads anything after the base date. The build is made in `folder`."""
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
                [code for each in scored for code in (*each.areas, *each.parents)],
            )
            intervals = results.sql(
                f"select {base_year} as base_year, * from population_intervals where sex = 'all'"
            )
            notes = results.sql(
                f"select * replace ('base {base_year}' as topic) from inputs.notes "
                "where topic = 'window' or topic <> 'setting' and detail like '%residual %'"
            )
    populations = pl.concat(frame for each in scored for frame in each.forecasts(base_year, years, people))
    return {"populations": populations, "intervals": intervals, "notes": notes}


def run_backtest(
    options: StudyOptions, project: Path, workspace: Path, base_years: Sequence[int] = ()
) -> None:
    """Build the backtest's marts in `workspace`."""
    study = load_study(
        _with(options, base_year=dict(options.settings).get("base_year", "")), read_seeds(project)
    )
    scored = _scored(study)
    bases, last = _base_years(scored, base_years), max(scored[0].counted)
    longest = study.settings.integer("regional_horizon_years") or 1
    runs, over = [], threading.Event()

    def run_from(base: int) -> dict[str, pl.DataFrame]:
        horizon = min(last - base, longest)
        return forecast(options, project, workspace, base, horizon, scored, lambda: not over.is_set())

    with ThreadPoolExecutor(PARALLEL_BUILDS) as pool, Progress("Base years", len(bases)) as progress:
        try:
            for run in pool.map(run_from, bases):
                runs.append(run)
                progress.advance()
        finally:
            over.set()  # Or the pool would wait for the other builds after a failure or a signal.
    truth = (
        _frame(np.stack(list(each.counted.values())), "observed", 0, list(each.counted), each.areas)
        for each in scored
    )
    large = (
        study.register.areas.members().filter(pl.col("member").is_in(scored[0].areas)).with_columns(share=1.0)
    )
    members = pl.concat([large, study.small_areas.sources["small_areas"].select(large.columns)])
    shared = {
        "populations": pl.concat(truth),
        "notes": notes_frame(note for note in study.notes if note.topic in ("build", "file")),
        "area_members": members,
    }
    tables = {
        name: pl.concat(part[name] for part in [shared, *runs] if name in part) for name in shared | runs[0]
    }
    with duckdb.connect(workspace / DEFAULT_DATABASE, config=dict(OLD_FORMAT)) as connection:
        write_tables(connection, "backtest", tables)
    run_dbt(project.resolve(), workspace, {}, SCORING, progress=False)
