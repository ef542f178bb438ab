"""Fit the processes, run the trajectories, and return them as a table."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from cohorte.base.axes import AGES, ALL, CENTRAL, MOTHER_AGES, SEXES, Array
from cohorte.base.errors import CellError, InputError
from cohorte.base.frames import Axes, birthplaces_in, labels, to_array, to_frame
from cohorte.demography.arithmetic import ratio
from cohorte.demography.fertility import cohort_fertility_rates
from cohorte.demography.life_table import cohort_death_rates
from cohorte.demography.mortality import with_life_expectancy
from cohorte.demography.paths import through
from cohorte.editions.hypotheses import LIFE_EXPECTANCY, groups
from cohorte.editions.settings import Settings
from cohorte.engine.processes import KINDS, NET_RATE, Processes, fit_processes
from cohorte.engine.trajectories import (
    EVENTS,
    REGIONAL_COMPONENTS,
    Chunk,
    ChunkResult,
    Grid,
    RegionalSetup,
    Setup,
    Summary,
    run_chunk,
)
from cohorte.register.standard_schedules import migration_rates
from cohorte.stages.assumed import Assumed
from cohorte.stages.execution import make_chunks, run_chunks
from cohorte.stages.fertility import national_fertility
from cohorte.stages.hypotheses import rows_by_group, series_by_group, usual_series
from cohorte.stages.mortality import central_tables
from cohorte.stages.national_models import NationalModels, regional_tables
from cohorte.stages.projection import (
    base_array,
    groups_of,
    national_assumptions,
    older_cohort_weight,
    read_accounts,
    regional_assumptions,
)

SERIES = ["hypothesis", "sex", "birthplace"]


class UncertaintyTables(NamedTuple):
    """Models, by their names."""

    hypotheses: pl.DataFrame
    scenario_starts: pl.DataFrame
    trajectory_bands: pl.DataFrame
    uncertainty_processes: pl.DataFrame
    national_accounts: pl.DataFrame
    regional_fertility: pl.DataFrame
    brass_trends: pl.DataFrame
    regional_migration_patterns: pl.DataFrame
    destination_coefficients: pl.DataFrame
    regional_volatility: pl.DataFrame
    regional_attractiveness: pl.DataFrame


def uncertainty_processes(
    setting_rows: pl.DataFrame, starts: pl.DataFrame, paths: pl.DataFrame
) -> pl.DataFrame:
    """One row per series, in the order of its `correlation` list."""
    settings = Settings.from_frame(setting_rows)
    base_year = settings.integer("base_year")
    recent = starts.filter(
        pl.col("year").is_between(base_year - settings.integer("uncertainty_history_years"), base_year - 1)
    )
    stocks = series_by_group(starts, "observed")["population", ALL, ALL]
    # An unusual year says nothing of the usual level, but it does show how far migration can stray.
    counted, net = series_by_group(recent, "observed"), (NET_RATE, ALL, ALL)
    observed = usual_series(recent)
    observed[net] = counted[net]
    people = round(max((counted["population", ALL, ALL] or stocks).items(), default=(0, 1))[1]) or 1
    # Experts state a spread for each flow. History is a better guide to their balance.
    unused = (
        {NET_RATE}
        if settings.text("uncertainty_source") == "experts"
        else {"immigration", "emigration_intensity"}
    )
    unused |= {NET_RATE} if settings.text("international_migration") == "closed" else set()
    birthplaces = birthplaces_in(starts["birthplace"])
    series = [
        (name, *group)
        for name in KINDS
        if name not in unused
        for group in ([(ALL, ALL)] if name == NET_RATE else groups(name, birthplaces))
    ]
    # With no history, the steps are those usual at the first projected year's level.
    for *group, value in paths.filter(scenario=CENTRAL, year=base_year).select(*SERIES, "value").rows():
        observed[tuple(group)] = observed[tuple(group)] or {base_year: value}
    processes = fit_processes([name for name, _, _ in series], [observed[group] for group in series], people)
    columns = {name: values.tolist() for name, values in processes._asdict().items()}
    return (
        pl.DataFrame(series, schema=SERIES, orient="row")
        .with_row_index("position")
        .hstack(pl.DataFrame(columns))
    )


def _experts_spread(series: Sequence[tuple], rows: pl.DataFrame, paths: pl.DataFrame, years: Array) -> Array:
    """The hypotheses' standard deviations, growing from zero at the base, on each process's own scale."""
    central = rows_by_group(rows)[CENTRAL]
    spread = np.full((len(years), len(series)), np.nan)
    for position, (name, sex, birthplace) in enumerate(series):
        # Emigration's spread is stated for the flow, and the same relative spread applies to its intensity.
        for group in [(name, sex, birthplace)] + (
            [("emigration", ALL, birthplace)] if name == "emigration_intensity" else []
        ):
            if stated := [row for row in central[group] if row.kind == "standard_deviation"]:
                own = paths.filter(hypothesis=group[0], sex=group[1])
                own = own if stated[0].is_total else own.filter(birthplace=group[2])
                level = own.group_by("year").agg(pl.sum("value")).sort("year")["value"].to_numpy()
                deviation = through(
                    {int(years[0]) - 1: 0.0} | {row.first_year: row.value for row in stated}, years
                )
                spread[:, position] = ratio(deviation, level) if KINDS[name].is_log else deviation
    return spread


def _offsets(hypothesis: str) -> Array:
    return np.arange(-KINDS[hypothesis].limit, KINDS[hypothesis].limit + 1.0)


def _grids(models: NationalModels, paths: pl.DataFrame, years: list[int]) -> tuple[Grid, Grid]:
    ages, levels = _offsets("mean_age_at_childbearing"), _offsets(LIFE_EXPECTANCY)
    names = [f"{position:02}" for position in range(len(ages))]
    is_age = pl.col("hypothesis") == "mean_age_at_childbearing"
    moved = paths.drop("scenario").join(pl.DataFrame({"scenario": names, "offset": ages}), how="cross")
    moved = moved.with_columns(
        value=pl.when(is_age).then((pl.col("value") + pl.col("offset")).clip(18, 46)).otherwise("value")
    )
    rates = national_fertility(
        moved,
        models.hypothesis_starts,
        models.base_fertility_rates,
        models.fertility_age_trends,
        models.assumed_schedules,
    )
    axes: Axes = {
        "year": years,
        "scenario": names,
        "birthplace": birthplaces_in(paths["birthplace"]),
        "age": MOTHER_AGES,
    }
    fertility = cohort_fertility_rates(
        to_array(rates, "fertility_rate", axes), older_cohort_weight(models.settings)
    )
    goal = (
        to_array(paths.filter(hypothesis=LIFE_EXPECTANCY), "value", {"year": years, "sex": SEXES})
        + levels[:, None, None]
    )
    central = central_tables(years, models.central_mortality, Assumed.of(models.assumed_schedules, CENTRAL))
    mortality = cohort_death_rates(with_life_expectancy(central, goal).person_years())
    return Grid(ages, fertility), Grid(levels, np.swapaxes(mortality, 0, 1).copy())


def make_setup(models: NationalModels, tables: UncertaintyTables, with_regions: bool) -> Setup:
    settings = Settings.from_frame(models.settings)
    paths = models.hypothesis_paths.filter(scenario=CENTRAL)
    years = labels(paths, "year")
    national, runs = models.tables_for(paths), {"year": years, "scenario": [CENTRAL]}
    central = national_assumptions(national, runs)
    accounts = read_accounts(tables.national_accounts, {**runs, **groups_of(models.base_population)})
    intensity = ratio(
        accounts.emigration.sum(axis=-1),
        (central.emigration_calendar * accounts.mean_population).sum(axis=-1),
    )
    fitted = tables.uncertainty_processes.sort("position")
    spread = np.full((len(years), len(fitted)), np.nan)
    if settings.text("uncertainty_source") == "experts":
        spread = _experts_spread(fitted.select(SERIES).rows(), tables.hypotheses, paths, np.array(years))
    regions = None
    if with_regions:
        codes = labels(tables.brass_trends, "area")
        by_name = vars(models) | tables._asdict() | {"national_life_tables": national.life_tables}
        regional = regional_tables(by_name.__getitem__)
        net_step, net_level = to_array(
            tables.regional_volatility,
            "step",
            {"component": ["net_migration", "long_run_migration"], "area": codes},
        )
        regions = RegionalSetup(
            base_array(models.base_population, years[0], codes),
            regional_assumptions(regional, CENTRAL, labels(tables.brass_trends, "year")),
            to_array(tables.regional_volatility, "step", {"component": REGIONAL_COMPONENTS, "area": codes}),
            net_step,
            net_level,
            tables.regional_volatility.filter(component="net_migration")["share_abroad"][0],
        )
    fertility, mortality = _grids(models, paths, years)
    return Setup(
        base=base_array(models.base_population, years[0]),
        central=central._replace(emigration=intensity),
        fertility=fertility,
        mortality=mortality,
        hypotheses=tuple(fitted["hypothesis"]),
        processes=Processes(*(np.array(fitted[name].to_list()) for name in Processes._fields)),
        spread=spread,
        scale=settings.number("uncertainty_scale"),
        seed=settings.integer("random_seed"),
        band_starts=np.array(labels(tables.trajectory_bands.group_by("band").min(), "age")),
        accounts=accounts,
        schedule=migration_rates(np.array(AGES)),
        regions=regions,
    )


def _summary_frame(
    summary: Summary, numbers: range, base_year: int, areas: list[str], **rates: Array
) -> pl.DataFrame:
    """Events and `rates` are null in the last year, which has only its stocks."""
    years = range(base_year, base_year + summary.people.shape[1])
    yearly = dict(zip(EVENTS, np.moveaxis(summary.events, -1, 0), strict=True)) | rates
    last_year = [(0, 0), (0, 1), (0, 0), (0, 0)]
    return to_frame(
        {"trajectory": numbers, "year": years, "area": areas, "sex": SEXES},
        people=summary.people,
        **{name: np.pad(values, last_year, constant_values=np.nan) for name, values in yearly.items()},
    )


def trajectory_table(
    chunks: Sequence[Chunk], results: Sequence[ChunkResult], models: NationalModels
) -> pl.DataFrame:
    paths = models.hypothesis_paths.filter(scenario=CENTRAL, hypothesis=LIFE_EXPECTANCY)
    years = labels(paths, "year")
    central = to_array(paths, "value", {"year": years, "sex": SEXES})
    nation, regions = (
        labels(models.base_population.filter(is_nation=flag), "area") for flag in (True, False)
    )
    frames = []
    for chunk, result in zip(chunks, results, strict=True):
        numbers = range(chunk.trajectories.start + 1, chunk.trajectories.stop + 1)
        rates = {
            "tfr": np.where(np.array(SEXES) == "female", result.tfr[..., None, None], np.nan),
            LIFE_EXPECTANCY: (central + result.life_expectancy_deviation)[:, :, None],
        }
        frames.append(_summary_frame(result.nation, numbers, years[0], nation, **rates))
        if result.regions:
            frames.append(_summary_frame(result.regions, numbers, years[0], regions))
    return pl.concat(frames, how="diagonal")


def trajectories(models: NationalModels, tables: UncertaintyTables) -> pl.DataFrame:
    """They are numbered from 1. If areas have central hypotheses, number 0 is a run with no disturbance."""
    settings = Settings.from_frame(models.settings)
    regional = settings.integer("regional_trajectories") if len(tables.brass_trends) else 0
    if not (chunks := make_chunks(max(settings.integer("trajectories"), regional), regional)):
        keys: Axes = dict.fromkeys(("trajectory", "year", "area", "sex"), ())
        columns = dict.fromkeys((*EVENTS, "tfr", LIFE_EXPECTANCY), np.zeros(0))
        return to_frame(keys, people=np.zeros((0, 0, 0, 0, 1)), **columns)
    setup = make_setup(models, tables, with_regions=regional > 0)
    try:
        results = run_chunks(chunks, setup, settings.text("cluster"))
    except CellError as error:
        year = settings.integer("base_year") + error.cell["year"]
        raise InputError(
            f"{error.problem} in a random trajectory, in {year}. "
            "Lower uncertainty_scale, or set trajectories to 0."
        ) from None
    frames = [trajectory_table(chunks, results, models)]
    if tables.scenario_starts.filter(scenario=CENTRAL)["has_area_rows"].item():
        first = Chunk(range(1), regional > 0)
        undisturbed = trajectory_table([first], [run_chunk(first, setup._replace(scale=0))], models)
        frames.append(undisturbed.with_columns(pl.col("trajectory") - 1))
    return pl.concat(frames)
