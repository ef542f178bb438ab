"""The staging models' access to the inputs. They are loaded once in a dbt run, however many models ask."""

import json
import threading
from functools import lru_cache
from pathlib import Path

import polars as pl

from cohorte.base.options import StudyOptions
from cohorte.base.project import Seeds
from cohorte.reading.folder import data_files
from cohorte.stages.censuses import Intercensal, load_intercensal
from cohorte.stages.study import Study, load_study

_LOCK = threading.RLock()
Key = tuple[str, str, tuple]  # The vars and the seeds as JSON, and the state of the input files.


def _key(definition: pl.DataFrame) -> Key:
    """From the one row of the model `study_definition`."""
    options = StudyOptions.from_vars(json.loads(definition["options"].item()))
    folders = [Path(folder).expanduser() for folder in (options.inputs, options.small_areas) if folder]
    paths = [path for folder in folders if folder.is_dir() for path in data_files(folder)]
    files = tuple((path.resolve(), path.stat().st_mtime_ns, path.stat().st_size) for path in paths)
    return definition["options"].item(), definition["seeds"].item(), files


def _arguments(key: Key) -> tuple[StudyOptions, Seeds]:
    seeds = {
        name: pl.DataFrame(rows or [], infer_schema_length=None).cast(pl.String)
        for name, rows in json.loads(key[1]).items()
    }
    return StudyOptions.from_vars(json.loads(key[0])), seeds


@lru_cache(maxsize=1)
def _study(key: Key) -> Study:
    return load_study(*_arguments(key))


@lru_cache(maxsize=1)
def _intercensal(key: Key) -> Intercensal:
    return load_intercensal(*_arguments(key), sample_register=lambda: _study(key).register)


def open_study(definition: pl.DataFrame) -> Study:
    with _LOCK:
        return _study(_key(definition))


def open_intercensal(definition: pl.DataFrame) -> Intercensal:
    with _LOCK:
        return _intercensal(_key(definition))


def windows_frame(study: Study) -> pl.DataFrame:
    rows = [(name, year) for name, years in study.windows.items() for year in years]
    return pl.DataFrame(rows, schema={"window_name": pl.String, "year": pl.Int32}, orient="row")
