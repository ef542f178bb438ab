"""A result database, opened read-only."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import duckdb
import polars as pl

from cohorte.base.errors import CohorteError
from cohorte.base.options import GROSS_FLOWS
from cohorte.results.tables import Tables, literal

if TYPE_CHECKING:
    from cohorte.results.projector import Change, Projector
    from cohorte.results.what_if import WhatIf

DEFAULT_DATABASE = "cohorte.duckdb"
OLD_FORMAT = {"storage_compatibility_version": "v1.2.0"}  # As in profiles.yml, for the drivers of BI tools.


class Results(Tables):
    """Use `open_results`. It can be closed, or used in a `with` block."""

    @property
    def is_sample(self) -> bool:
        return self.about("is_sample") == "true"

    @property
    def reference_day(self) -> str:
        """The day of the stocks, on which years start, such as `1 July`."""
        return self.about("reference_day") or "1 January"

    @property
    def warnings(self) -> pl.DataFrame:
        """`marts.warnings`, the nation's first. A database of version 0.1.0 has none."""
        if "warnings" not in self.marts:
            return pl.DataFrame(schema={"topic": str, "area": str, "year": int, "message": str})
        return self.sql(
            "select warnings.* from marts.warnings left join marts.areas using (area) "
            "order by parent is not null, topic, area, message"
        )

    @property
    def has_net_flows(self) -> bool:
        """Whether immigration and emigration are only the two signs of a balance."""
        settings = settings_of(self)
        return settings.get("international_migration") == "residual" and GROSS_FLOWS not in settings

    def what_if(self, *changes: "Change", regions: bool = False) -> "WhatIf":
        """Project the central scenario with these changes, from the stored assumptions and without dbt."""
        from cohorte.results.what_if import what_if

        return what_if(self.projector, changes, regions)

    @cached_property
    def projector(self) -> "Projector":
        from cohorte.results.projector import Projector

        return Projector(self)

    def solve(
        self,
        hypothesis: str,
        indicator: str,
        value: float,
        year: int,
        area: str | None = None,
        changes: "Sequence[Change]" = (),
    ) -> "Change":
        """The level of `hypothesis` that, held from the base on, brings `indicator` to `value` in `year`.

        The hypothesis is `immigration`, `net_migration` or `tfr`, and the indicator is `population` or
        `old_age_dependency`. Any `changes` apply too.
        """
        from cohorte.results.backwards import solve

        return solve(self.projector, hypothesis, indicator, value, year, area, changes)


def attach(connection: duckdb.DuckDBPyConnection, path: str | Path) -> None:
    """Under a fixed name, since a file named like a schema would make that schema's name ambiguous."""
    if not Path(path).is_file():
        raise CohorteError(f"There is no database {str(path)!r}. Run `cohorte build`, or name it with --db.")
    try:
        connection.execute(f"attach {literal(Path(path).resolve())} as cohorte (read_only, type duckdb)")
        connection.execute("use cohorte; set search_path = 'cohorte.marts,cohorte.main'")
    except duckdb.Error as error:
        raise CohorteError(f"{path} cannot be opened as a database of results. {error}") from None


def detach(connection: duckdb.DuckDBPyConnection) -> None:
    """Close the file, if one is open, and keep the connection."""
    connection.execute("use memory; detach database if exists cohorte")


def new_connection() -> duckdb.DuckDBPyConnection:
    return duckdb.connect(config={"autoinstall_known_extensions": False})


def settings_of(results: Results) -> dict[str, str]:
    """As the provenance lists them."""
    return dict(results.mart("provenance", topic="setting").select("subject", "value").rows())


def open_results(path: str | Path = DEFAULT_DATABASE) -> Results:
    """Open a database that a build wrote. It stays as it was when opened, even if it is built again."""
    connection = new_connection()
    try:
        attach(connection, path)
    except CohorteError:
        connection.close()
        raise
    return Results(connection)
