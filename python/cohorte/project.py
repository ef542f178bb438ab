"""The dbt project's seeds, for the commands that work without dbt."""

from collections.abc import Mapping
from pathlib import Path

import polars as pl

Seeds = Mapping[str, pl.DataFrame]

PROJECT_DIRECTORY = Path(__file__).resolve().parents[2]


def read_seeds(project: Path = PROJECT_DIRECTORY) -> Seeds:
    """Every seed as text, by name."""
    return {
        path.stem: pl.read_csv(path, infer_schema=False)
        for path in sorted((project / "seeds").rglob("*.csv"))
    }
