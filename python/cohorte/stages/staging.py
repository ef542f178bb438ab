"""The staging models' access to the study. It is loaded once in a dbt run, however many models ask."""

import json
import threading
from functools import lru_cache
from pathlib import Path

import polars as pl

from cohorte.study import Study, load_study

_LOCK = threading.Lock()


@lru_cache(maxsize=1)
def _load(inputs: str | None, edition: str | None, seeds: str, _files: tuple) -> Study:
    frames = {
        name: pl.DataFrame(rows, infer_schema_length=None).cast(pl.String)
        for name, rows in json.loads(seeds).items()
    }
    return load_study(inputs, edition, frames)


def open_study(definition: pl.DataFrame) -> Study:
    """The study of the one row of the model `study_definition`."""
    inputs, edition, seeds = definition.select("inputs", "edition", "seeds").row(0)
    paths = sorted(Path(inputs).expanduser().glob("*")) if inputs else []
    files = tuple(
        (path.resolve(), path.stat().st_mtime_ns, path.stat().st_size)
        for path in paths
        if path.is_file() and ".duckdb" not in path.suffixes
    )
    with _LOCK:
        return _load(inputs, edition, seeds, files)


def windows_frame(study: Study) -> pl.DataFrame:
    rows = [(name, year) for name, years in study.windows.items() for year in years]
    return pl.DataFrame(rows, schema={"window_name": pl.String, "year": pl.Int32}, orient="row")
