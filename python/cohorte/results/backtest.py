"""Rerun the edition `auto` from past base years, and put its forecasts beside the baselines' and
the truth.
"""

import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import polars as pl
from tqdm import tqdm

from cohorte.base.axes import AGES, ALL, SEXES, Array
from cohorte.base.errors import CohorteError
from cohorte.base.frames import to_array, to_frame
from cohorte.base.notes import Note, notes_frame, year_spans
from cohorte.base.options import StudyOptions
from cohorte.base.project import read_seeds
from cohorte.engine.baselines import BASELINES
from cohorte.register.register import Register
from cohorte.results.database import DEFAULT_DATABASE, open_results
from cohorte.results.dbt_runner import run_dbt
from cohorte.stages.study import load_study
from cohorte.stages.uncertainty import GROUP_NAMES, GROUP_STARTS

SETTINGS = {"international_migration": "residual", "regional_trajectories": "200", "folder_hypotheses": "no"}
SELECTION = [
    "--select",
    "+population",
    "+population_intervals",
    "+stg_notes",
    "--indirect-selection",
    "empty",
]
DEFAULT_BASES = 3
LEAST_HISTORY = 2  # Years before a base.
PARALLEL_BUILDS = 2
KEYS = ["year", "area", "age_group"]


def _with(options: StudyOptions, **settings: str) -> StudyOptions:
    return options._replace(
        edition="auto", settings=tuple((SETTINGS | dict(options.settings) | settings).items())
    )


def _by_area(values: Array, years: Sequence[int], register: Register, name: str) -> pl.DataFrame:
    """From (year, region, sex, age) to every area's age groups and total."""
    groups = np.add.reduceat(values.sum(axis=2), GROUP_STARTS, axis=-1)
    groups = np.concatenate([groups, groups.sum(axis=-1, keepdims=True)], axis=-1)
    inside = register.areas.leaves_in
    sums = np.stack([groups[:, regions].sum(axis=1) for regions in inside.values()], axis=1)
    return to_frame({"year": years, "area": list(inside), "age_group": [*GROUP_NAMES, ALL]}, **{name: sums})


def forecast(
    options: StudyOptions, project: Path, base_year: int, horizon: int, register: Register
) -> tuple[pl.DataFrame, list[Note]]:
    """Every method's forecast. All come from a build that reads nothing after the base date."""
    years, regions = range(base_year + 1, base_year + horizon + 1), register.areas.leaves
    asked = _with(options, base_year=str(base_year), regional_horizon_years=str(horizon), observed_until="")
    with tempfile.TemporaryDirectory(prefix="cohorte-backtest-") as workspace:
        try:
            run_dbt(project.resolve(), Path(workspace), asked.as_vars(), SELECTION, progress=False)
        except CohorteError as error:
            raise CohorteError(f"From base year {base_year}: {error}") from None
        with open_results(Path(workspace) / DEFAULT_DATABASE) as results:
            people = results.sql(
                "select scenario, year, area, sex, age, sum(population) as population from marts.population "
                "where scenario in ('central', 'observed') and area in (select unnest(?)) group by all",
                list(regions),
            )
            intervals = results.sql(
                "select year, area, age_group, max(population) filter (quantile = 0.1) as lower, "
                "max(population) filter (quantile = 0.9) as upper from marts.population_intervals "
                "where sex = 'all' group by all"
            )
            stated = results.sql(
                "from staging.stg_notes where topic = 'window' or detail like '%residual %'"
            ).rows()
    cell = {"area": regions, "sex": SEXES, "age": AGES}
    known = set(people.filter(scenario="observed")["year"])
    first = max(year for year in range(min(known) - 1, base_year) if year not in known) + 1
    if first == base_year:
        raise CohorteError(
            f"From base year {base_year}: the baselines need the population of the year before. "
            "Choose a later base."
        )
    history = to_array(
        people.filter(scenario="observed"), "population", {"year": range(first, base_year + 1), **cell}
    )
    central = to_array(people.filter(scenario="central"), "population", {"year": years, **cell})
    frames = [
        _by_area(central, years, register, "forecast")
        .with_columns(method=pl.lit("cohorte"))
        .join(intervals, on=KEYS, how="left")
    ]
    frames += [
        _by_area(method(history, horizon), years, register, "forecast").with_columns(method=pl.lit(name))
        for name, method in BASELINES.items()
    ]
    notes = [
        note._replace(topic=f"base {base_year}")
        for note in map(Note._make, stated)
        if note.topic != "setting"
    ]
    return pl.concat(frames, how="diagonal").with_columns(base_year=pl.lit(base_year, pl.Int32)), notes


def run_backtest(
    options: StudyOptions, project: Path, base_years: Sequence[int] = ()
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The errors, and the provenance.

    By default the bases are the last three that have a later year to meet.
    """
    study = load_study(_with(options), read_seeds(project))
    register = study.register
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
    with ThreadPoolExecutor(PARALLEL_BUILDS) as pool:
        runs = pool.map(
            lambda base: forecast(options, project, base, min(observed[-1] - base, longest), register), bases
        )
        forecasts, notes = zip(*tqdm(runs, desc="Base years", total=len(bases), leave=False), strict=True)
    truth = _by_area(
        np.stack([register.cube("population", year).sum(axis=2) for year in observed]),
        observed,
        register,
        "observed",
    )
    errors = (
        pl.concat(forecasts)
        .join(truth, on=KEYS)
        .join(register.areas.frame().select("area", "level"), on="area")
    )
    errors = errors.select(
        *(
            "method",
            "base_year",
            "year",
            (pl.col("year") - pl.col("base_year")).alias("horizon"),
            "area",
            "level",
            "age_group",
        ),
        *(pl.col(name).round(6) for name in ("forecast", "observed", "lower", "upper")),
    )
    about = [note for note in study.notes if note.topic in ("build", "file")]
    return errors.sort("method", "base_year", *KEYS), notes_frame(
        [*about, *(note for some in notes for note in some)]
    )
