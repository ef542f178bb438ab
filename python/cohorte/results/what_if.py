"""A new scenario from a result database's assumptions, through the functions that the dbt models call."""

import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import lru_cache

import polars as pl

from cohorte.base.axes import CENTRAL
from cohorte.base.errors import CohorteError, InputError
from cohorte.base.file_rows import FileRow
from cohorte.base.frames import birthplaces_in
from cohorte.base.notes import WarningRow, warnings_frame
from cohorte.editions.area_rows import is_for_an_area, make_area_rows, with_their_scenarios
from cohorte.editions.combining import for_emigration_by, make_rows
from cohorte.editions.hypotheses import Row, rows_frame
from cohorte.editions.row_notes import as_warnings, reading_notes
from cohorte.editions.settings import Settings
from cohorte.reading.areas import Area, Areas
from cohorte.reading.numbers import exact
from cohorte.reading.periods import parse_day
from cohorte.results.stored import Results, open_stored
from cohorte.stages.area_layout import AreaTables
from cohorte.stages.area_paths import SCHEMA
from cohorte.stages.areas import AreaProjection, area_tables, project_areas
from cohorte.stages.projection import NationalTables, national_accounts, regional_accounts

NAME = "what_if"
PATH_TOPIC = "hypothesis path"
CENTRAL_PATHS = (
    f"select {', '.join(SCHEMA)} from projection.area_projections where part = 'paths' and scenario = "
    "'central'"
)


@dataclass(frozen=True)
class Change:
    """A row of scenarios.csv: `change` is `target`, `shift`, `factor`, `series`, `fade` and so on.

    `year` is one year, a span such as "2030-2040", or None for every year. `area` is a code or a name.
    """

    hypothesis: str
    change: str
    value: float
    year: int | str | None = None
    sex: str | None = None
    birthplace: str | None = None
    towards: str | None = None
    area: str | None = None


@dataclass(frozen=True)
class WhatIf:
    """The columns of the marts of the same names, unrounded, for the nation and any regions.

    With a hypothesis for an area, it has every area, and any small areas. `warnings` are about its changes.
    """

    hypotheses: pl.DataFrame
    population: pl.DataFrame
    components: pl.DataFrame
    area_hypotheses: pl.DataFrame = field(default_factory=pl.DataFrame)
    small_area_population: pl.DataFrame = field(default_factory=pl.DataFrame)
    warnings: pl.DataFrame = field(default_factory=pl.DataFrame)


def _records(changes: Sequence[Change]) -> list[FileRow]:
    for number, change in enumerate(changes, 1):
        if not math.isfinite(float(change.value)):
            raise InputError(f"change {number}: {change.value} is not a number. Give one.")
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


def _areas(table: Callable[[str], pl.DataFrame]) -> tuple[Areas, list[Area]]:
    large, small = (
        [Area(*row) for row in rows.select("area", "name", "level", "parent").rows()]
        for rows in (table("areas"), table("small_areas").filter(pl.col("area") == pl.col("member")))
    )
    return Areas(large), small


def _rows(
    changes: Sequence[Change],
    table: Callable[[str], pl.DataFrame],
    settings: Settings,
    birthplaces: Sequence[str],
) -> tuple[list[Row], list[Row]]:
    """The national rows, and the areas'."""
    (areas, small), records, base_year = _areas(table), _records(changes), settings.integer("base_year")
    own = [record for record in records if is_for_an_area(record, areas)]
    has_households = "households" in table("derived_rates")["quantity"]
    area_rows = make_area_rows(own, True, areas, small, settings, has_households)
    rows = make_rows(
        [],
        [record for record in records if not is_for_an_area(record, areas)],
        base_year,
        birthplaces,
        is_scenario=True,
    )
    return with_their_scenarios(
        for_emigration_by(rows, settings.text("emigration_by")), area_rows, base_year
    ), area_rows


def _small_population(accounts: pl.DataFrame) -> pl.DataFrame:
    if accounts.is_empty():
        return accounts
    stocks = (
        accounts.filter(pl.col("year") == pl.min("year")).with_columns(population="population_start"),
        accounts.with_columns(pl.col("year") + 1, population="population_end"),
    )
    return pl.concat(stocks).select("scenario", "year", "area", "sex", "population", first_age="age")


def _key(rows: Sequence[Row]) -> tuple[Row, ...]:
    return tuple(replace(row, source="") if row.kind == "start" else row for row in rows)


def _of_areas(paths: pl.DataFrame) -> pl.DataFrame:
    return paths.filter(pl.col("birthplace").is_null()).drop("birthplace") if paths.width else paths


class Projector:
    """Runs what-ifs on one database.

    It keeps the last national projection, which a change to an area leaves as it is.
    """

    def __init__(self, results: Results) -> None:
        self.stored = open_stored(results)
        self.table, self.models = self.stored.table, self.stored.models()
        self.settings = Settings.from_frame(self.models.settings)
        self.root = self.table("areas").filter("is_nation")["area"].item()
        self._nation, self._regions = lru_cache(1)(self._project_nation), lru_cache(1)(self._project_regions)

    def code_of(self, area: str | None) -> str:
        """From a code or a name. None is the nation."""
        place = _areas(self.table)[0].resolve(area or self.root)
        return place.area if place and place.area else str(area)

    def _rows(self, changes: Sequence[Change]) -> tuple[list[Row], list[Row]]:
        birthplaces = birthplaces_in(self.models.hypothesis_paths["birthplace"].unique())
        return _rows(changes, self.table, self.settings, birthplaces)

    def _project_nation(self, rows: tuple[Row, ...]) -> tuple[NationalTables, pl.DataFrame]:
        others = self.table("hypotheses").filter(pl.col("scenario") != NAME)
        others = others if any(row.towards for row in rows) else others.filter(scenario=CENTRAL)
        paths = self.stored.paths_for(pl.concat([others, rows_frame(rows)])).filter(scenario=NAME)
        if (start := paths["start_year"][0]) not in self.models.base_population["year"]:
            raise CohorteError(
                f"The database has no population for {start}. Build it with observed_until set."
            )
        national = self.stored.national_tables(paths)
        return national, national_accounts(national)

    def national_tables(self, changes: Sequence[Change]) -> NationalTables:
        return self._nation(_key(self._rows(changes)[0]))[0]

    def _project_regions(self, rows: tuple[Row, ...]) -> AreaTables:
        national, nation = self._nation(rows)
        regional = self.models.regional_tables(national, self.table)
        return area_tables(
            self.table,
            regional,
            national.fertility_rates,
            nation,
            regional_accounts(regional, nation, [NAME]),
        )

    def accounts(
        self, changes: Sequence[Change], regions: bool, in_full: bool = True
    ) -> tuple[pl.DataFrame, AreaProjection]:
        """The national paths, and the results.

        Unless `in_full`, they leave out what only adds up or shares out.
        """
        if not changes:
            raise CohorteError("A what-if needs at least one Change.")
        rows, own = self._rows(changes)
        key = _key(rows)
        national, nation = self._nation(key)
        start, nothing = national.paths["start_year"][0], pl.DataFrame()
        paths = national.paths.filter(pl.col("year") >= start)
        area_rows = pl.concat([self.table("area_hypotheses").filter(scenario=CENTRAL), rows_frame(own)])
        if area_rows.is_empty() or start != self.settings.integer("base_year"):
            frames = [
                nation.with_columns(area=pl.lit(self.root)),
                *([self._regions(key).regions] if regions else []),
            ]
            return paths, AreaProjection(pl.concat(frames, how="diagonal"), nothing, nothing, nothing)
        known = (
            self.stored.results.sql(CENTRAL_PATHS).cast(pl.Schema(SCHEMA))
            if CENTRAL in area_rows["scenario"]
            else None
        )
        return paths, project_areas(self._regions(key)._replace(rows=area_rows), [NAME], known, in_full)

    def _warnings(self, changes: Sequence[Change], paths: pl.DataFrame) -> pl.DataFrame:
        rows, own = self._rows(changes)
        has_moves = not self.table("destination_coefficients").is_empty()
        on_paths = paths.select("year", "warning").drop_nulls().unique(maintain_order=True)
        return warnings_frame(
            [WarningRow(PATH_TOPIC, self.root, *each) for each in on_paths.rows()]
            + as_warnings(reading_notes(rows + own, self.settings, has_moves, is_regional=True))
        )

    def what_if(self, changes: Sequence[Change], regions: bool) -> WhatIf:
        paths, found = self.accounts(changes, regions)
        base = self.models.base_population.filter(year=paths["year"].min())
        members = self.table("area_members").filter(pl.col("area") != self.root).select("area", "member")
        cell = ["year", "area", "sex", "birthplace", "age"]
        inside = (
            base.rename({"area": "member"})
            .join(members, on="member")
            .group_by(cell)
            .agg(pl.sum("population"))
        )
        base = pl.concat([base.filter("is_nation").select(inside.columns), inside])
        for message in (warnings := self._warnings(changes, paths))["message"]:
            logging.getLogger("cohorte").warning("%s", message)
        marts = _as_marts(paths, found.accounts, base, self.table("areas"), self.settings)
        return replace(
            marts,
            area_hypotheses=_of_areas(found.paths),
            small_area_population=_small_population(found.small_areas),
            warnings=warnings,
        )
