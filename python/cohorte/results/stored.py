"""The tables outside the marts that a what-if reads, in today's format whichever version stored them."""

from collections.abc import Callable
from typing import Protocol

import polars as pl

from cohorte.base.axes import AGES, ALL, SEXES
from cohorte.base.errors import CohorteError
from cohorte.base.frames import to_frame
from cohorte.base.notes import STORED_FORMAT
from cohorte.demography.mortality import weight_for, with_life_expectancy
from cohorte.editions.hypotheses import Row, rows_frame
from cohorte.stages.derived_rates import SCHEMA as RATES
from cohorte.stages.fertility import national_fertility
from cohorte.stages.mortality import life_expectancies, read_life_tables
from cohorte.stages.national_models import NationalModels
from cohorte.stages.projection import NationalTables

# Settings that format 1 lacks, at the values that were then the only rule.
FIRST_SETTINGS = {
    "tfr_convergence_years": "0",
    "added_migrants": "observed_ages",
    "reference_day": "1 January",
    "area_changes": "add_up",
    "fertility_trend": "held",
    "migration_trend": "held",
}


class Results(Protocol):
    def stored(self, table: str) -> pl.DataFrame: ...
    def about(self, subject: str) -> str: ...
    def sql(self, query: str, *parameters: object) -> pl.DataFrame: ...


class Stored:
    def __init__(self, results: Results) -> None:
        self.results = results

    def table(self, name: str) -> pl.DataFrame:
        return self.results.stored(name)

    def models(self) -> NationalModels:
        return NationalModels.read(self.table)

    def national_tables(self, paths: pl.DataFrame) -> NationalTables:
        return self.models().tables_for(paths)

    def paths_for(self, rows: pl.DataFrame) -> pl.DataFrame:
        return self.models().paths_for(rows, self.national_tables)


class SecondFormat(Stored):
    """Version 0.2.0. It did not tell the user's rows from the edition's, so all count as the edition's."""

    def table(self, name: str) -> pl.DataFrame:
        stored = self.results.stored(name)
        if name in ("hypotheses", "area_hypotheses"):
            return rows_frame([Row(**row, is_own=bool(row.get("area"))) for row in stored.to_dicts()])
        return _as_the_editions(stored) if name == "central_mortality" else stored


def _as_the_editions(mortality: pl.DataFrame) -> pl.DataFrame:
    return mortality.with_columns(of_edition="life_expectancy")


class FirstFormat(SecondFormat):
    """Version 0.1.0.

    Its own rules apply, so that a what-if differs from the stored results by the change alone.
    """

    def table(self, name: str) -> pl.DataFrame:
        migrations: dict[str, Callable[[], pl.DataFrame]] = {
            "central_mortality": lambda: _as_the_editions(self.results.stored("life_expectancy_trends")),
            "past_immigrants": pl.DataFrame,
            "regional_attractiveness": pl.DataFrame,
            "area_hypotheses": lambda: rows_frame([]),
            "derived_rates": lambda: pl.DataFrame(schema=RATES),
            "small_areas": lambda: self.results.stored(name).clear(),
            "settings": self._settings,
            "hypothesis_starts": self._starts,
        }
        return migrations[name]() if name in migrations else super().table(name)

    def paths_for(self, rows: pl.DataFrame) -> pl.DataFrame:
        return self.models().paths_for(rows, self.national_tables, meets_mean_age=False)

    def _settings(self) -> pl.DataFrame:
        stored = self.results.stored("settings")
        added = [(name, ALL, value, "default") for name, value in FIRST_SETTINGS.items()]
        return pl.concat([stored, pl.DataFrame(added, schema=stored.schema, orient="row")])

    def _starts(self) -> pl.DataFrame:
        men = self.results.stored("migration_sex_shares").filter(flow="emigration", sex="male")
        recent = men.select(
            "birthplace",
            kind=pl.lit("recent"),
            hypothesis=pl.lit("male_share_of_emigrants"),
            sex=pl.lit(ALL),
            value="share",
        )
        return pl.concat([self.results.stored("hypothesis_starts"), recent], how="diagonal")

    def national_tables(self, paths: pl.DataFrame) -> NationalTables:
        """The weight of the horizon's life table was solved, and the mean age at childbearing met only
        roughly.
        """
        models, (goal, axes) = self.models(), life_expectancies(paths)
        base = read_life_tables(self.table("base_life_tables"), {"year": axes["year"], "sex": SEXES})
        horizon = self.table("horizon_life_tables")
        end = read_life_tables(horizon, {"sex": SEXES}) if len(horizon) else base
        tables = with_life_expectancy(base.towards(end, weight_for(base, end, goal)), goal)
        return NationalTables(
            settings=models.settings,
            base_population=models.base_population,
            paths=paths,
            fertility_rates=national_fertility(
                paths,
                models.hypothesis_starts,
                models.base_fertility_rates,
                models.fertility_age_trends,
                meets_mean_age=False,
            ),
            life_tables=to_frame({**axes, "age": AGES}, **tables._asdict()),
            calendars=models.migration_calendars,
            past_immigrants=models.past_immigrants,
            starts=models.hypothesis_starts,
        )


def open_stored(results: Results) -> Stored:
    version = int(results.about("stored_format") or 1)
    if version > STORED_FORMAT:
        raise CohorteError(
            f"The database is from cohorte {results.about('version')}, which stores its assumptions in a "
            "later "
            "format. Upgrade cohorte, or build the database again."
        )
    return {1: FirstFormat, 2: SecondFormat}.get(version, Stored)(results)
