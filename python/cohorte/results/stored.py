"""The tables and the SQL that a what-if reads, in today's format whichever version stored them."""

from collections.abc import Callable, Sequence
from functools import cache, cached_property, partial

import polars as pl

from cohorte.base.axes import AGES, ALL, CENTRAL, SEXES
from cohorte.base.errors import CohorteError
from cohorte.base.frames import to_frame
from cohorte.base.notes import STORED_FORMAT, WarningRow
from cohorte.base.project import read_seeds
from cohorte.demography.mortality import weight_for, with_life_expectancy
from cohorte.editions.hypotheses import Row, rows_frame
from cohorte.register.small_area_origins import ORIGINS
from cohorte.register.small_area_rates import RATES as PAST_RATES
from cohorte.results import former_small_areas
from cohorte.results.model_sql import Frames, Models, built_in_sql
from cohorte.results.tables import Tables
from cohorte.stages.area_paths import SCHEMA as PATHS
from cohorte.stages.assumed import ROWS, SCHEDULES
from cohorte.stages.derived_rates import SCHEMA as RATES
from cohorte.stages.fertility import national_fertility
from cohorte.stages.mortality import life_expectancies, read_life_tables
from cohorte.stages.national_models import NationalModels
from cohorte.stages.projection import NationalTables
from cohorte.stages.relative_rates import SCHEMA as RELATIVE_RATES
from cohorte.stages.special import SCHEMA as SPECIAL_PEOPLE
from cohorte.study.dwellings import STOCKS, TYPES
from cohorte.study.small_areas import SHARES

# Among the migrated tables.
SOURCES = (
    "settings",
    "hypotheses",
    "area_hypotheses",
    "small_areas",
    "small_area_stocks",
    "small_area_rates",
    "assumptions",
    "special_people",
)
# Settings that an earlier format may lack, at the values that were then the only rule.
FORMER_SETTINGS = {
    "tfr_convergence_years": "0",
    "added_migrants": "observed_ages",
    "reference_day": "1 January",
    "area_changes": "add_up",
    "fertility_trend": "held",
    "migration_trend": "held",
    "migration_smoothing": "all_ages",
    "small_area_method": "ige",
    "planned_migrants": "origins",
}


class Stored:
    def __init__(self, results: Tables) -> None:
        self.results = results
        self.migrations = {name: cache(migration) for name, migration in self._migrations().items()}

    def _migrations(self) -> dict[str, Callable[[], pl.DataFrame]]:
        """The tables that this format lacks or stores otherwise, by today's names."""
        absent = {"assumptions": ROWS, "assumed_schedules": SCHEDULES, "relative_rates": RELATIVE_RATES}
        absent |= {"small_area_origins": ORIGINS, "dwelling_types": TYPES, "dwelling_stocks": STOCKS}
        absent |= {"special_people": SPECIAL_PEOPLE}
        return {
            name: partial(pl.DataFrame, schema=schema)
            for name, schema in absent.items()
            if not self.results.locate(name)
        }

    def table(self, name: str) -> pl.DataFrame:
        return self.migrations[name]() if name in self.migrations else self.results.stored(name)

    @cached_property
    def _queries(self) -> dict[str, str]:
        return dict(self.table("model_sql").rows()) if self.results.locate("model_sql") else {}

    def sql(self, model: str) -> str:
        """The query that built the model, so that a project's own changes to it hold in a what-if too."""
        return self._queries.get(model) or built_in_sql(model)

    def sql_models(self, tables: Frames, scenario: str | None = None, areas: Sequence[str] = ()) -> Models:
        names = {name: f"inputs.{name}" for name in SOURCES} | {"all_areas": "areas"}  # The last is the mart.
        migrated = {names.get(name, name): each for name, each in self.migrations.items()}
        return Models(self.results, {**migrated, **tables}, self.sql, scenario, areas)

    def offers(self, mart: str) -> bool:
        return mart in self.results.marts

    def caveats(self) -> list[WarningRow]:
        """Why a what-if may differ from the stored results by more than its changes."""
        return []

    def models(self) -> NationalModels:
        return NationalModels.read(self.table)

    def national_tables(self, paths: pl.DataFrame) -> NationalTables:
        return self.models().tables_for(paths)

    def paths_for(self, rows: pl.DataFrame) -> pl.DataFrame:
        return self.models().paths_for(rows, self.national_tables)


class FourthFormat(Stored):
    """Its rows have no types or sites, and its plans brought everybody from abroad."""

    def _migrations(self) -> dict[str, Callable[[], pl.DataFrame]]:
        stored = self.results.stored
        return super()._migrations() | {
            "settings": self._settings,
            "hypotheses": lambda: _todays_rows(stored("hypotheses")),
            "area_hypotheses": lambda: _todays_rows(stored("area_hypotheses")),
        }

    def sql(self, model: str) -> str:
        """Its own queries know nothing of the moves and households that plans now add."""
        return built_in_sql(model)

    def _central_rows(self, hypothesis: str) -> pl.DataFrame:
        return self.table("area_hypotheses").filter(scenario=CENTRAL, hypothesis=hypothesis)

    def caveats(self) -> list[WarningRow]:
        message = (
            "The central scenario has dwellings that an earlier version filled by another method, so a "
            "what-if differs from it by more than its changes. Build the database again."
        )
        return [WarningRow("dwellings", None, None, message)] * bool(len(self._central_rows("dwellings")))

    def _settings(self) -> pl.DataFrame:
        """Where the central scenario has an area's population, its migrants still come from abroad."""
        stored = self.results.stored("settings")
        former = FORMER_SETTINGS | (
            {"planned_migrants": "abroad"} if len(self._central_rows("population")) else {}
        )
        added = [
            (name, ALL, value, "default") for name, value in former.items() if name not in stored["setting"]
        ]
        return pl.concat([stored, pl.DataFrame(added, schema=stored.schema, orient="row")])


class SecondFormat(FourthFormat):
    """Formats 2 and 3. Version 0.2.0 did not mark the user's rows, so all count as the edition's."""

    def _migrations(self) -> dict[str, Callable[[], pl.DataFrame]]:
        stored = self.results.stored
        return super()._migrations() | {
            "central_mortality": lambda: _as_the_editions(stored("central_mortality")),
            "past_immigrants": lambda: stored("settled_migrants"),
            "regional_attractiveness": lambda: stored("regional_tilts").with_columns(
                attractiveness=pl.col("tilt").exp()
            ),
            "area_paths": self._area_paths,
            "indicator_definitions": lambda: read_seeds()["indicator_definitions"],
            "national_derived_rates": self._national_derived_rates,
            "small_areas": lambda: former_small_areas.members(stored("small_areas")),
            "small_area_stocks": lambda: former_small_areas.stocks(self.table, self.results),
            "small_area_shares": lambda: pl.DataFrame(schema=SHARES),
            "small_area_rates": lambda: pl.DataFrame(schema=PAST_RATES),
            "all_areas": lambda: former_small_areas.all_areas(self.table),
        }

    def _area_paths(self) -> pl.DataFrame:
        paths = self.results.sql("from projection.area_projections where part = 'paths'")
        return paths.with_columns(unfilled=None, occupancy=None).select(*PATHS).cast(pl.Schema(PATHS))

    def _national_derived_rates(self) -> pl.DataFrame:
        models = self.sql_models({})
        return models.select(models.query("national_derived_rates"))


def _todays_rows(rows: pl.DataFrame) -> pl.DataFrame:
    return rows_frame([Row(**{"is_own": bool(row.get("area"))} | row) for row in rows.to_dicts()])


def _as_the_editions(mortality: pl.DataFrame) -> pl.DataFrame:
    return mortality if "of_edition" in mortality else mortality.with_columns(of_edition="life_expectancy")


class FirstFormat(SecondFormat):
    """Version 0.1.0. Its own rules apply, so that only the change sets a what-if apart from its results."""

    def _migrations(self) -> dict[str, Callable[[], pl.DataFrame]]:
        return super()._migrations() | {
            "central_mortality": lambda: _as_the_editions(self.results.stored("life_expectancy_trends")),
            "past_immigrants": pl.DataFrame,
            "regional_attractiveness": pl.DataFrame,
            "area_hypotheses": lambda: rows_frame([]),
            "area_paths": lambda: pl.DataFrame(schema=PATHS),
            "derived_rates": lambda: pl.DataFrame(schema=RATES),
            "small_areas": lambda: former_small_areas.members(self.results.stored("small_areas").clear()),
            "small_area_events": former_small_areas.no_events,
            "hypothesis_starts": self._starts,
        }

    def offers(self, mart: str) -> bool:
        return super().offers(mart) and not mart.startswith("small_area")

    def paths_for(self, rows: pl.DataFrame) -> pl.DataFrame:
        return self.models().paths_for(rows, self.national_tables, meets_mean_age=False)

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
        """That version solved for the horizon life table's weight, and met the mean age only roughly."""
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
                models.assumed_schedules,
                meets_mean_age=False,
            ),
            life_tables=to_frame({**axes, "age": AGES}, **tables._asdict()),
            calendars=models.migration_calendars,
            past_immigrants=models.past_immigrants,
            starts=models.hypothesis_starts,
            schedules=models.assumed_schedules,
        )


def open_stored(results: Tables) -> Stored:
    version = int(results.about("stored_format") or 1)
    if version > STORED_FORMAT:
        raise CohorteError(
            f"The database is from cohorte {results.about('version')}, which stores its assumptions in a "
            "later format. Upgrade cohorte, or build the database again."
        )
    return {1: FirstFormat, 2: SecondFormat, 3: SecondFormat, 4: FourthFormat}.get(version, Stored)(results)
