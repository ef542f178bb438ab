"""Lay the assumptions out for the engine, and its accounts as a table."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
import polars as pl

from cohorte.axes import AGES, MOTHER_AGES, SEXES, Array
from cohorte.demography.fertility import cohort_fertility_rates
from cohorte.demography.life_table import cohort_death_rates
from cohorte.engine import Accounts, NationalAssumptions, RegionalAssumptions, project_nation, project_regions
from cohorte.errors import CellError, InputError
from cohorte.frames import Axes, birthplaces_in, labels, to_array, to_frame
from cohorte.stages.mortality import read_life_tables

COHORT: Axes = {"cohort_age": AGES}


class NationalTables(NamedTuple):
    base_population: pl.DataFrame
    paths: pl.DataFrame
    fertility_rates: pl.DataFrame
    life_tables: pl.DataFrame
    sex_shares: pl.DataFrame
    calendars: pl.DataFrame


class RegionalTables(NamedTuple):
    base_population: pl.DataFrame
    paths: pl.DataFrame
    fertility_rates: pl.DataFrame
    life_tables: pl.DataFrame
    patterns: pl.DataFrame
    destinations: pl.DataFrame


@contextmanager
def _naming_cells(axes: Axes, context: str = "") -> Iterator[None]:
    """Give the labels of the cell in which the engine fails."""
    try:
        yield
    except CellError as error:
        names = dict(zip(axes, error.cell.values(), strict=False))
        cell = ", ".join(
            f"{name.replace('cohort_age', 'age on 31 December')} {axes[name][i]}" for name, i in names.items()
        )
        raise InputError(
            f"{error.problem} in {context}{cell}. Lower the emigration or the rates that apply there."
        ) from None


def _groups(base_population: pl.DataFrame) -> Axes:
    return {"sex": SEXES, "birthplace": birthplaces_in(base_population["birthplace"])}


def _fertility(rates: pl.DataFrame, column: str, axes: Axes, groups: Axes) -> Array:
    return cohort_fertility_rates(
        to_array(rates, column, {**axes, "birthplace": groups["birthplace"], "age": MOTHER_AGES})
    )


def _mortality(life_tables: pl.DataFrame, axes: Axes) -> Array:
    return cohort_death_rates(read_life_tables(life_tables, {**axes, "sex": SEXES}).person_years())


def _accounts_frame(accounts: Accounts, axes: Axes, **more: np.ndarray) -> pl.DataFrame:
    return to_frame(axes, **accounts._asdict(), population_end=accounts.end, **more)


def national_accounts(given: NationalTables) -> pl.DataFrame:
    runs: Axes = {"year": labels(given.paths, "year"), "scenario": labels(given.paths, "scenario")}
    groups = _groups(given.base_population)

    def flow(name: str) -> Array:
        total = to_array(
            given.paths.filter(hypothesis=name), "value", {**runs, "birthplace": groups["birthplace"]}
        )
        return total[:, :, None, :] * to_array(given.sex_shares.filter(flow=name), "share", groups)

    def calendar(name: str) -> Array:
        return to_array(given.calendars.filter("is_nation", flow=name), "schedule", groups)

    intensity = given.paths.filter(hypothesis="emigration_intensity")
    immigration = flow("immigration")[..., None] * calendar("immigration")
    assumptions = NationalAssumptions(
        fertility_rate=_fertility(given.fertility_rates, "fertility_rate", runs, groups),
        male_share=to_array(given.paths.filter(hypothesis="male_share_of_births"), "value", runs),
        death_rate=_mortality(given.life_tables, runs),
        immigration=immigration,
        emigration=to_array(intensity, "value", {**runs, **groups}) if len(intensity) else flow("emigration"),
        emigration_calendar=np.broadcast_to(calendar("emigration"), immigration.shape),
    )
    base = to_array(given.base_population.filter("is_nation"), "population", {**groups, "age": AGES})
    axes: Axes = {**runs, **groups, **COHORT}
    with _naming_cells(axes):
        return _accounts_frame(
            project_nation(base, assumptions, emigration_is_intensity=len(intensity) > 0), axes
        )


def regional_accounts(given: RegionalTables, nation: pl.DataFrame) -> pl.DataFrame:
    """The scenarios and years are those of the regions' life tables: none, if there are no regions."""
    years, regions = labels(given.life_tables, "year"), labels(given.life_tables, "area")
    runs: Axes = {"year": years, "area": regions}
    groups = _groups(given.base_population)
    axes: Axes = {**runs, **groups, **COHORT}
    if not years:
        nothing = Accounts(*[np.zeros(1)] * len(Accounts._fields))
        return _accounts_frame(nothing, {"scenario": [], **axes}, has_national_rates=np.zeros(1, bool))

    def pattern(column: str) -> Array:
        return to_array(given.patterns, column, {"area": regions, **groups, **COHORT})

    coefficients = np.zeros((len(regions), len(regions), 1, 1, 1))
    if len(given.destinations):
        coefficients = to_array(
            given.destinations, "coefficients", {"origin": regions, "destination": regions, **groups}, fill=0
        )
    internal_rate = np.moveaxis(pattern("internal_rate")[:, None] * coefficients, (0, 1), (-2, -1))
    base = to_array(given.base_population, "population", {"area": regions, **groups, "age": AGES})
    frames = []
    for scenario in labels(given.life_tables, "scenario"):
        levels = given.paths.filter(scenario=scenario, hypothesis="internal_migration_level")
        assumptions = RegionalAssumptions(
            fertility_rate=_fertility(given.fertility_rates, "relative_rate", runs, groups),
            death_rate=_mortality(given.life_tables.filter(scenario=scenario), runs),
            immigration_share=pattern("immigration_coefficient"),
            emigration_rate=pattern("emigration_differential") * pattern("emigration_calendar"),
            internal_rate=internal_rate,
            internal_level=to_array(levels, "value", {"year": years}),
        )
        totals = nation.filter(scenario=scenario)
        total = Accounts(
            *(to_array(totals, name, {"year": years, **groups, **COHORT}) for name in Accounts._fields)
        )
        with _naming_cells(axes, f"scenario {scenario}, "):
            accounts, fallback = project_regions(base, assumptions, total)
        frames.append(_accounts_frame(accounts, {"scenario": [scenario], **axes}, has_national_rates=fallback[:, None]))
    return pl.concat(frames)
