"""Lay the assumptions out for the engine, and its accounts as a table."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
import polars as pl
import polars.selectors as cs

from cohorte.base.axes import AGES, FLOWS, MOTHER_AGES, OPEN_AGE, SEXES, Array
from cohorte.base.errors import CellError, InputError
from cohorte.base.frames import Axes, birthplaces_in, labels, to_array, to_frame
from cohorte.demography.arithmetic import shares
from cohorte.demography.fertility import cohort_fertility_rates
from cohorte.demography.life_table import cohort_death_rates
from cohorte.demography.mortality import brass_table
from cohorte.editions.settings import Settings
from cohorte.engine import Accounts, NationalAssumptions, RegionalAssumptions, project_nation, project_regions
from cohorte.engine.flows import Levels, Profiles
from cohorte.engine.moves import Pairs
from cohorte.engine.past_immigrants import PastImmigrants, ageing_calendars
from cohorte.register.standard_schedules import migration_rates
from cohorte.stages.assumed import BASIS, Assumed, by_basis
from cohorte.stages.mortality import read_life_tables

COHORT: Axes = {"cohort_age": AGES}


class NationalTables(NamedTuple):
    settings: pl.DataFrame
    base_population: pl.DataFrame
    paths: pl.DataFrame
    fertility_rates: pl.DataFrame
    life_tables: pl.DataFrame
    calendars: pl.DataFrame
    past_immigrants: pl.DataFrame
    starts: pl.DataFrame
    schedules: pl.DataFrame


class RegionalTables(NamedTuple):
    settings: pl.DataFrame
    base_population: pl.DataFrame
    paths: pl.DataFrame
    fertility_rates: pl.DataFrame
    life_tables: pl.DataFrame  # The nation's.
    brass_trends: pl.DataFrame
    patterns: pl.DataFrame
    destinations: pl.DataFrame
    attractiveness: pl.DataFrame = pl.DataFrame()
    schedules: pl.DataFrame = pl.DataFrame()


@contextmanager
def naming_cells(axes: Axes, context: str = "", sources: str = "") -> Iterator[None]:
    """Turns the engine's CellError into an InputError that names the cell by its labels."""
    try:
        yield
    except CellError as error:
        cell = ", ".join(
            f"{name.replace('cohort_age', 'age on 31 December')} {axes[name][i]}"
            for name, i in zip(axes, error.cell.values(), strict=False)
        )
        cure = f"Correct {sources}" if sources else "Lower the emigration or the rates that apply there"
        raise InputError(f"{error.problem} in {context}{cell}. {cure}.") from None


def groups_of(base_population: pl.DataFrame) -> Axes:
    return {"sex": SEXES, "birthplace": birthplaces_in(base_population["birthplace"].unique())}


def base_array(base_population: pl.DataFrame, year: int, regions: Sequence[str] = ()) -> Array:
    """The nation's population on one 1 January, or that of the regions."""
    rows = base_population.filter(year=year, is_nation=not regions)
    return to_array(
        rows, "population", {**({"area": regions} if regions else {}), **groups_of(rows), "age": AGES}
    )


def older_cohort_weight(settings: pl.DataFrame) -> float:
    return 1.0 if Settings.from_frame(settings).text("births_formula") == "january_age" else 0.5


def read_accounts(frame: pl.DataFrame, axes: Axes) -> Accounts:
    return Accounts(*(to_array(frame, name, {**axes, **COHORT}) for name in Accounts._fields))


def accounts_frame(accounts: Accounts, axes: Axes, **more: np.ndarray) -> pl.DataFrame:
    return to_frame(axes, **accounts._asdict(), population_end=accounts.end, **more)


def _path(paths: pl.DataFrame, name: str, axes: Axes) -> Array:
    return to_array(paths.filter(hypothesis=name), "value", axes)


def flow_levels(paths: pl.DataFrame, runs: Axes, groups: Axes, is_intensity: bool) -> Levels:
    def by_sex(flow: str, migrants: str) -> Array:
        persons, men = (
            _path(paths, name, {**runs, "birthplace": groups["birthplace"]})
            for name in (flow, f"male_share_of_{migrants}")
        )
        return persons[..., None, :] * np.stack([1 - men, men], axis=-2)

    leaving = (
        _path(paths, "emigration_intensity", {**runs, **groups})
        if is_intensity
        else by_sex("emigration", "emigrants")
    )
    return Levels(by_sex("immigration", "immigrants"), leaving)


def assumed_of(tables: NationalTables) -> Assumed:
    """The tables' paths must have one basis."""
    ((_, assumed),) = by_basis(tables.paths, tables.schedules)
    return assumed


def flow_profiles(tables: NationalTables, base: Array, years: Sequence[int]) -> Profiles:
    groups = groups_of(tables.base_population)
    standard = shares(migration_rates(np.array(AGES)) * (np.array(AGES) < OPEN_AGE))
    usual = Levels(np.array(np.inf), np.array(np.inf))
    if Settings.from_frame(tables.settings).text("added_migrants") == "standard_ages":
        usual = flow_levels(tables.starts.filter(kind="recent"), {}, groups, is_by_intensity(tables.settings))
    arriving, leaving = (
        to_array(tables.calendars.filter("is_nation", flow=flow), "schedule", groups) for flow in FLOWS
    )
    assumed, ages = assumed_of(tables), [arriving, leaving]
    standards, usual_levels = [shares(standard * base.sum(axis=1, keepdims=True)), standard], list(usual)
    for at, name in enumerate(("immigration", "emigration_rate")):
        if name in assumed:
            own = assumed.array(name, {"year": years, **groups})[:, None]
            counts = (
                own
                if is_by_intensity(tables.settings)
                else assumed.array(FLOWS[at], {"year": years, **groups})[:, None]
            )
            ages[at] = np.where(own.any(axis=-1, keepdims=True), shares(own), standards[at])
            is_net = np.isfinite(usual[at]).all() and not assumed.is_marked(name, "has_own_ages")
            usual_levels[at] = counts.sum(axis=-1) if is_net else np.array(np.inf)
    return Profiles(
        ages[0], ages[1], Levels(*usual_levels), standards[0], standards[1], "emigration" in assumed
    )


def national_assumptions(tables: NationalTables, runs: Axes) -> NationalAssumptions:
    """`runs` are the years and the scenarios."""
    groups, base = groups_of(tables.base_population), base_array(tables.base_population, runs["year"][0])
    is_intensity = is_by_intensity(tables.settings)
    fertility = to_array(
        tables.fertility_rates,
        "fertility_rate",
        {**runs, "birthplace": groups["birthplace"], "age": MOTHER_AGES},
    )
    assumptions = NationalAssumptions(
        fertility_rate=cohort_fertility_rates(fertility, older_cohort_weight(tables.settings)),
        male_share=_path(tables.paths, "male_share_of_births", runs),
        death_rate=cohort_death_rates(
            read_life_tables(tables.life_tables, {**runs, "sex": SEXES}).person_years()
        ),
        **flow_profiles(tables, base, runs["year"]).applied(
            flow_levels(tables.paths, runs, groups, is_intensity)
        ),
    )
    if not (past_immigrants := read_past_immigrants(tables)):
        return assumptions
    return assumptions._replace(
        emigration_calendar=ageing_calendars(base, assumptions, past_immigrants, is_intensity)
    )


def read_past_immigrants(tables: NationalTables) -> PastImmigrants | None:
    if (frame := tables.past_immigrants).is_empty() or "emigration" in assumed_of(tables):
        return None
    share, recent_share = (
        to_array(frame, name, {"sex": SEXES, "age": AGES})[:, None] for name in ("share", "recent_share")
    )
    return PastImmigrants(share, recent_share, frame["readiness"][0], frame["new_share"][0])


def is_by_intensity(settings: pl.DataFrame) -> bool:
    return Settings.from_frame(settings).text("emigration_by") == "intensity"


def national_accounts(tables: NationalTables) -> pl.DataFrame:
    """Scenarios that start in the same year and share their schedules are projected together."""
    frames = []
    for alike in tables.paths.sort("start_year", maintain_order=True).partition_by(
        cs.matches(f"^(start_year|{BASIS})$")
    ):
        start = alike["start_year"][0]
        paths = alike.filter(pl.col("year") >= start)
        runs: Axes = {"year": labels(paths, "year"), "scenario": labels(paths, "scenario")}
        axes: Axes = {**runs, **groups_of(tables.base_population), **COHORT}
        with naming_cells(axes):
            base = base_array(tables.base_population, start)
            frames.append(
                accounts_frame(
                    project_nation(
                        base,
                        national_assumptions(tables._replace(paths=paths), runs),
                        is_by_intensity(tables.settings),
                    ),
                    axes,
                )
            )
    return pl.concat(frames)


def _pairs(destinations: pl.DataFrame, regions: list[str], groups: Axes, leaving: Array) -> Pairs:
    origin, destination = (
        pl.col(end).cast(pl.Enum(regions)).to_physical().cast(int) for end in ("origin", "destination")
    )
    rows = destinations.with_columns(pair=origin * len(regions) + destination)
    if not (pairs := labels(rows, "pair")):
        return Pairs(len(regions), np.zeros(0, int), np.zeros(0, int), leaving[:0])
    ends = np.divmod(pairs, len(regions))
    return Pairs(
        len(regions),
        *ends,
        leaving[ends[0]] * to_array(rows, "coefficients", {"pair": pairs, **groups}, fill=0),
    )


def _as_assumed(
    forecast: RegionalAssumptions, assumed: Assumed, runs: Axes, groups: Axes
) -> RegionalAssumptions:
    """With the regions' schedules from tables of assumptions, on which attractiveness does not act."""
    forecast = forecast._replace(may_empty="emigration" in assumed)
    if "regional_fertility" in assumed:
        mothers = {**runs, "birthplace": groups["birthplace"]}
        forecast = forecast._replace(fertility_rate=assumed.array("regional_fertility", mothers))
    if "regional_mortality" in assumed:
        forecast = forecast._replace(death_rate=assumed.array("regional_mortality", {**runs, "sex": SEXES}))
    if "regional_immigration" in assumed:
        forecast = forecast._replace(
            assumed_immigration=assumed.array("regional_immigration", {**runs, **groups}),
            immigration_factor=np.ones(forecast.immigration_factor.shape),
        )
    if "regional_emigration" in assumed:
        rates = assumed.array("regional_emigration", {**runs, **groups})
        forecast = forecast._replace(assumed_emigration=rates, emigration_factor=None)
    return forecast


def regional_assumptions(tables: RegionalTables, scenario: str, years: Sequence[int]) -> RegionalAssumptions:
    regions, groups = labels(tables.brass_trends, "area"), groups_of(tables.base_population)
    runs: Axes = {"year": years, "area": regions}

    def pattern(column: str) -> Array:
        return to_array(tables.patterns, column, {"area": regions, **groups, **COHORT})

    pairs = _pairs(tables.destinations, regions, groups, pattern("internal_rate"))
    nation = read_life_tables(tables.life_tables, {"year": years, "scenario": [scenario], "sex": SEXES})
    lines = (
        to_array(tables.brass_trends.filter(parameter=name), "value", {**runs, "sex": SEXES})
        for name in ("brass_level", "brass_slope")
    )
    fertility = to_array(
        tables.fertility_rates,
        "relative_rate",
        {**runs, "birthplace": groups["birthplace"], "age": MOTHER_AGES},
    )
    level = to_array(
        tables.paths.filter(scenario=scenario, hypothesis="internal_migration_level"),
        "value",
        {"year": years},
    )
    settings = Settings.from_frame(tables.settings)
    keeps_peaks = settings.text("migration_smoothing") == "keep_peaks"
    intensity = pattern("national_emigration_intensity") if keeps_peaks else 1
    forecast = RegionalAssumptions(
        fertility_rate=cohort_fertility_rates(fertility, older_cohort_weight(tables.settings)),
        death_rate=cohort_death_rates(brass_table(nation, *lines).person_years()),
        immigration_share=pattern("immigration_coefficient"),
        emigration_rate=intensity * pattern("emigration_differential") * pattern("emigration_calendar"),
        internal_rate=pairs,
        immigration_factor=np.ones((len(years), len(regions))),
        internal_factor=np.repeat(level[:, None], len(regions), axis=1),
        keeps_peaks=keeps_peaks,
        adds_leavers_evenly=keeps_peaks and settings.text("added_migrants") == "standard_ages",
    ).with_attractiveness(
        to_array(tables.attractiveness, "attractiveness", runs)
        if len(tables.attractiveness)
        else np.ones((len(years), len(regions))),
        skipped_years=years[0] - labels(tables.brass_trends, "year")[0],
    )
    return _as_assumed(forecast, Assumed.of(tables.schedules, scenario), runs, groups)


def regional_accounts(tables: RegionalTables, nation: pl.DataFrame, scenarios: Sequence[str]) -> pl.DataFrame:
    """The regions' accounts in each scenario, for the years that their trends cover."""
    regions, groups = labels(tables.brass_trends, "area"), groups_of(tables.base_population)
    nothing = Accounts(*[np.zeros(1)] * len(Accounts._fields))
    frames = [
        accounts_frame(
            nothing,
            {"scenario": [], "year": [], "area": [], **groups, **COHORT},
            has_national_rates=np.zeros(1, bool),
        )
    ]
    for scenario in scenarios:
        totals = nation.filter(scenario=scenario)
        if years := sorted(set(labels(tables.brass_trends, "year")) & set(labels(totals, "year"))):
            axes: Axes = {"year": years, "area": regions, **groups, **COHORT}
            with naming_cells(axes, f"scenario {scenario}, "):
                accounts, fallback = project_regions(
                    base_array(tables.base_population, years[0], regions),
                    regional_assumptions(tables, scenario, years),
                    read_accounts(totals, {"year": years, **groups}),
                )
            frames.append(
                accounts_frame(
                    accounts, {"scenario": [scenario], **axes}, has_national_rates=fallback[:, None]
                )
            )
    return pl.concat(frames)
