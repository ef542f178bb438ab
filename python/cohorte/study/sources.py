"""The source tables of the dbt project. `models/staging/sources.yml` is their contract."""

from collections.abc import Mapping

import polars as pl
from duckdb import DuckDBPyConnection

from cohorte.base.notes import notes_frame, warnings_frame
from cohorte.base.options import StudyOptions
from cohorte.base.project import Seeds
from cohorte.editions.hypotheses import rows_frame
from cohorte.study.censuses import load_intercensal
from cohorte.study.loading import load_study


def write_tables(connection: DuckDBPyConnection, schema: str, tables: Mapping[str, pl.DataFrame]) -> None:
    connection.execute(f"begin; create schema if not exists {schema}")
    for name, frame in tables.items():
        connection.register("incoming", frame)
        connection.execute(f"create or replace table {schema}.{name} as from incoming")
        connection.unregister("incoming")
    connection.execute("commit")


def input_tables(options: StudyOptions, seeds: Seeds) -> dict[str, pl.DataFrame]:
    study = load_study(options, seeds)
    windows = [(name, year) for name, years in study.windows.items() for year in years]
    return {measure: study.register.frame(measure) for measure in study.register.measures} | {
        "areas": study.register.areas.frame(),
        "settings": study.settings.frame(),
        "windows": pl.DataFrame(windows, schema={"window_name": pl.String, "year": pl.Int32}, orient="row"),
        "unusual_years": study.unusual_years,
        "hypotheses": rows_frame(study.rows),
        "area_hypotheses": rows_frame(study.area_rows),
        **study.local_facts,
        "notes": notes_frame(study.notes),
        "input_warnings": warnings_frame(study.warnings),
        "model_life_tables": study.folder.model_life_tables,
        "part_year_flows": study.part_year_flows,
        "outside_projections": study.outside_projections,
        **study.assumptions,
        **study.small_areas.sources,
    }


def census_tables(options: StudyOptions, seeds: Seeds) -> dict[str, pl.DataFrame]:
    found = load_intercensal(options, seeds)
    return {
        "dates": found.dates,
        "rows": found.rows,
        "areas": found.members,
        "notes": notes_frame(found.notes),
    }


SOURCES = {"inputs": input_tables, "censuses": census_tables}
