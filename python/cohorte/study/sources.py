"""The tables that the dbt project starts from, written into the schema `inputs`."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import polars as pl
from filelock import FileLock

from cohorte.base.notes import doubts_frame, notes_frame
from cohorte.base.options import StudyOptions
from cohorte.base.project import READ_AHEAD, Seeds
from cohorte.editions.hypotheses import rows_frame
from cohorte.study.censuses import load_intercensal
from cohorte.study.loading import load_study


def _options(build_options: pl.DataFrame) -> StudyOptions:
    return StudyOptions.from_vars(json.loads(build_options.item()))


def write_tables(session: Any, schema: str, tables: Mapping[str, pl.DataFrame]) -> pl.DataFrame:
    """Returns their names and sizes. `session` is a connection to DuckDB."""
    for name, frame in tables.items():
        session.register("incoming", frame)
        session.execute(f"create or replace table {schema}.{name} as from incoming")
        session.unregister("incoming")
    return pl.DataFrame(
        {"source_table": list(tables), "row_count": [len(frame) for frame in tables.values()]}
    )


def study_tables(build_options: pl.DataFrame, seeds: Seeds) -> dict[str, pl.DataFrame]:
    """Those that `cohorte build` has read ahead, if any. Its dbt runs in the workspace."""
    if os.environ.get("COHORTE_OPTIONS") and Path(READ_AHEAD).is_dir():
        with FileLock(Path(READ_AHEAD, "lock")):
            if Path(READ_AHEAD, "done").exists():
                return {
                    path.stem: pl.read_ipc(path.read_bytes())
                    for path in sorted(Path(READ_AHEAD).glob("*.arrow"))
                }
    return tables_of(_options(build_options), seeds)


def tables_of(options: StudyOptions, seeds: Seeds) -> dict[str, pl.DataFrame]:
    study = load_study(options, seeds)
    windows = [(name, year) for name, years in study.windows.items() for year in years]
    return {measure: study.register.frame(measure) for measure in study.register.measures} | {
        "areas": study.register.areas.frame(),
        "settings": study.settings.frame(),
        "windows": pl.DataFrame(windows, schema={"window_name": pl.String, "year": pl.Int32}, orient="row"),
        "hypotheses": rows_frame(study.rows),
        "area_hypotheses": rows_frame(study.area_rows),
        "derived_rates": study.derived_rates,
        "notes": notes_frame(study.notes),
        "doubts": doubts_frame(study.doubts),
        "model_life_tables": study.folder.model_life_tables,
        "part_year_flows": study.part_year_flows,
        "outside_projections": study.outside_projections,
        "small_areas": study.small_areas.folder.members,
        "small_area_history": study.small_areas.history,
        "small_area_moves": study.small_areas.folder.moves,
    }


def census_tables(build_options: pl.DataFrame, seeds: Seeds) -> dict[str, pl.DataFrame]:
    found = load_intercensal(_options(build_options), seeds)
    tables = {
        "dates": found.dates,
        "rows": found.rows,
        "areas": found.members,
        "notes": notes_frame(found.notes),
    }
    return {f"intercensal_{name}": frame for name, frame in tables.items()}
