"""Where the dbt project is, and its seeds for the commands that work without dbt."""

from collections.abc import Mapping
from pathlib import Path

import polars as pl

from cohorte.base.file_rows import FileRow

Seeds = Mapping[str, pl.DataFrame]
# The seeds of the areas that a folder may name without listing them.
KNOWN_AREAS, KNOWN_SMALL_AREAS = "spain_areas", "galicia_comarcas"

PROJECT_FILES = (
    "dbt_project.yml",
    "profiles.yml",
    "selectors.yml",
    "macros",
    "models",
    "seeds",
    "tests/data",
)
_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the project inside the package; in a checkout it is at the root.
BUILT_IN_PROJECT = _PACKAGE / "dbt" if (_PACKAGE / "dbt").is_dir() else _PACKAGE.parents[1]


def read_seeds(project: Path = BUILT_IN_PROJECT) -> Seeds:
    """Every seed as text, by name."""
    paths = sorted((project / "seeds").rglob("*.csv"))
    return {path.stem: pl.read_csv(path.read_bytes(), infer_schema=False) for path in paths}


def seed_rows(seeds: Seeds, name: str) -> list[FileRow]:
    rows = seeds[name].cast(pl.String).fill_null("").select(pl.all().str.strip_chars()).to_dicts()
    return [FileRow(f"seed {name}.csv, row {number}", row) for number, row in enumerate(rows, 2)]
