"""What a failed data test says: the rule, the first rows that break it, and the likely cause."""

from contextlib import suppress
from pathlib import Path

import duckdb
import yaml

from cohorte.base.numbers import readable
from cohorte.base.text_tables import as_table
from cohorte.results.database import DEFAULT_DATABASE

SHOWN_ROWS = 5


def explain(name: str, message: str, project: Path, workspace: Path) -> str:
    """A user's own test may have no description or cause. `message` is dbt's."""
    listed = (
        yaml.safe_load(path.read_text("utf-8")) or {} for path in (project / "tests/data").glob("*.yml")
    )
    about: dict = next(
        (test for file in listed for test in file.get("data_tests", []) if test["name"] == name), {}
    )
    lines = [f"The check {name} failed, so the results are not kept.", about.get("description", "").strip()]
    rows = message.strip()[:300]
    for path in (workspace / "target/compiled").rglob(f"{name}.sql"):
        with suppress(duckdb.Error), duckdb.connect(workspace / DEFAULT_DATABASE) as connection:
            found = connection.sql(path.read_text("utf-8")).order("all").pl()
            rows = f"{readable(len(found))} rows break it, such as:\n{as_table(found.head(SHOWN_ROWS))}"
    cause = about.get("config", {}).get("meta", {}).get("cause")
    return "\n".join(filter(None, [*lines, rows, cause and f"Likely cause: {cause}"]))
