"""A new scenario from a result database's assumptions, through the functions that the dbt models call."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

import polars as pl

from cohorte.base.axes import CENTRAL
from cohorte.base.errors import CohorteError
from cohorte.base.file_rows import FileRow
from cohorte.base.frames import birthplaces_in
from cohorte.editions.hypotheses import for_emigration_by, make_rows, rows_frame
from cohorte.editions.settings import Settings
from cohorte.reading.numbers import exact
from cohorte.reading.periods import parse_day
from cohorte.results.stored import Results, open_stored
from cohorte.stages.projection import national_accounts, regional_accounts

NAME = "what_if"


@dataclass(frozen=True)
class Change:
    """A row of scenarios.csv: `change` is `target`, `shift`, `factor`, `series`, `fade` and so on.

    `year` is one year, a span such as "2030-2040", or None for every year.
    """

    hypothesis: str
    change: str
    value: float
    year: int | str | None = None
    sex: str | None = None
    birthplace: str | None = None
    towards: str | None = None


@dataclass(frozen=True)
class WhatIf:
    """The columns of the marts of the same names, unrounded, for the nation and any regions."""

    hypotheses: pl.DataFrame
    population: pl.DataFrame
    components: pl.DataFrame


def _records(changes: Sequence[Change]) -> list[FileRow]:
    return [
        FileRow(
            f"change {number}",
            {name: "" if value is None else str(value) for name, value in asdict(change).items()}
            | {"scenario": NAME, "value": exact(float(change.value))},
        )
        for number, change in enumerate(changes, 1)
    ]


def _as_marts(
    paths: pl.DataFrame, accounts: pl.DataFrame, base: pl.DataFrame, areas: pl.DataFrame, settings: Settings
) -> WhatIf:
    levels = areas.select("area", "level")
    accounts = accounts.join(levels, on="area", maintain_order="left")
    keys = ["scenario", "year", "area", "level", "sex", "birthplace"]
    is_newborn = pl.col("cohort_age") == 0
    components = accounts.select(
        *keys,
        (pl.col("year") - pl.col("cohort_age")).alias("birth_year"),
        pl.when(is_newborn).then(0).otherwise("opening").alias("population_start"),
        pl.when(is_newborn).then("opening").otherwise(0).alias("births"),
        *("deaths", "immigration", "emigration", "internal_in", "internal_out", "population_end"),
    )
    first = base.join(accounts.select("area", "level").unique(), on="area")
    stocks = [
        first.with_columns(scenario=pl.lit(NAME)).sort("area", "sex", "birthplace", "age"),
        accounts.with_columns(pl.col("year") + 1, age="cohort_age", population="population_end"),
    ]
    born = (pl.col("year") - pl.col("age") - 1).alias("birth_year")
    population = pl.concat(frame.select(*keys, "age", born, "population") for frame in stocks)
    is_net = pl.lit(settings.text("international_migration") == "residual")
    hypotheses = paths.select("scenario", "year", "hypothesis", "sex", "birthplace", "value", "unit")
    return WhatIf(
        hypotheses.with_columns(is_net=is_net & pl.col("hypothesis").str.contains("(im|e)migra")),
        population.with_columns(date=pl.date("year", *parse_day(settings.text("reference_day")) or ())),
        components.with_columns(is_net=is_net),
    )


def run_what_if(results: Results, changes: Sequence[Change], regions: bool) -> WhatIf:
    if not changes:
        raise CohorteError("A what-if needs at least one Change.")
    stored = open_stored(results)
    table = stored.table
    models, areas = stored.models(), table("stg_areas")
    settings = Settings.from_frame(models.stg_settings)
    birthplaces = birthplaces_in(models.hypothesis_paths["birthplace"].unique())
    rows = make_rows([], _records(changes), settings.integer("base_year"), birthplaces, is_scenario=True)
    rows = for_emigration_by(rows, settings.text("emigration_by"))
    others = table("stg_hypotheses").filter(pl.col("scenario") != NAME)
    if not any(row.towards for row in rows):
        others = others.filter(scenario=CENTRAL)
    all_rows = pl.concat([others, rows_frame(rows)])
    paths = stored.paths_for(all_rows)
    national = stored.national_tables(paths.filter(scenario=NAME))
    start = national.paths["start_year"][0]
    base = models.base_population.filter(year=start)
    if base.is_empty():
        raise CohorteError(
            f"The database has no population for 1 January {start}. Build it with observed_until set."
        )
    nation = national_accounts(national)
    accounts = nation.with_columns(area=pl.lit(areas.filter("is_nation")["area"].item()))
    if regions:
        assumptions = models.regional_tables(national, table)
        accounts = pl.concat([accounts, regional_accounts(assumptions, nation, [NAME])], how="diagonal")
    return _as_marts(national.paths.filter(pl.col("year") >= start), accounts, base, areas, settings)
