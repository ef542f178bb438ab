"""A result database, opened read-only."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import duckdb
import polars as pl

from cohorte.base.errors import CohorteError

if TYPE_CHECKING:
    from cohorte.results.what_if import Change, Projector, WhatIf

DEFAULT_DATABASE = "cohorte.duckdb"
OLD_FORMAT = {"storage_compatibility_version": "v1.2.0"}  # As in profiles.yml, for the drivers of BI tools.
STEP_SCHEMAS = [
    *("observed", "assumptions", "projection", "derived_parts", "uncertainty", "seeds", "inputs", "staging"),
    "small_area_parts",
]


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def literal(text: object) -> str:
    return "'" + str(text).replace("'", "''") + "'"


class Results:
    """Use `open_results`. It can be closed, or used in a `with` block."""

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self.connection = connection
        self._tables: dict[str, pl.DataFrame] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.connection.close()

    def sql(self, query: str, *parameters: Any) -> pl.DataFrame:
        """Run a query. Each `?` takes one of `parameters`, and marts need no schema name."""
        try:
            result = self.connection.sql(query, params=list(parameters) or None)
            return pl.DataFrame() if result is None else result.pl()
        except duckdb.Error as error:
            raise CohorteError(f"The query failed. {error}") from None

    @cached_property
    def marts(self) -> list[str]:
        return (
            self.sql("select table_name from duckdb_tables() where schema_name = 'marts' order by 1")
            .to_series()
            .to_list()
        )

    def mart(self, name: str, **equal: Any) -> pl.DataFrame:
        """A mart, or its rows in which each given column has that value, or one of a list of values."""
        if name not in self.marts:
            raise CohorteError(f"There is no mart {name!r}. Choose from {', '.join(self.marts)}.")
        conditions = ["true", *(f"{identifier(column)} in (select unnest(?))" for column in equal)]
        values = [
            list(value) if isinstance(value, list | tuple | range | set) else [value]
            for value in equal.values()
        ]
        return self.sql(
            f"from marts.{identifier(name)} where {' and '.join(conditions)} order by all", *values
        )

    def stored(self, table: str) -> pl.DataFrame:
        """One of the pipeline's own tables, by the name of its model or source. It is read once."""
        if table not in self._tables:
            # A source may have a mart's name. Earlier versions had the sources as models `stg_NAME`.
            found = self.sql(
                """
                select table_schema, table_name from information_schema.tables
                where table_name in ($1, 'stg_' || $1) and table_schema in (select unnest($2))
                order by list_position($2, table_schema)
                """,
                table.removeprefix("stg_"),
                STEP_SCHEMAS,
            )
            if found.is_empty():
                raise CohorteError(f"The database has no table {table}. Run `cohorte build` on it.")
            self._tables[table] = self.sql("from " + ".".join(map(identifier, found.row(0))))
        return self._tables[table]

    def about(self, subject: str, mart: str = "") -> str:
        """A provenance's `edition`, `version`, `inputs` or `is_sample`; by default the
        projection's, if any.
        """
        mart = mart or min((name for name in self.marts if name.endswith("provenance")), key=len, default="")
        return "".join(self.mart(mart, topic="build", subject=subject)["value"]) if mart else ""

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
        method = self.mart("provenance", topic="setting", subject="international_migration")["value"]
        return "residual" in method

    def what_if(self, *changes: "Change", regions: bool = False) -> "WhatIf":
        """Project the central scenario with these changes, from the stored assumptions and without dbt."""
        return self.projector.what_if(changes, regions)

    @cached_property
    def projector(self) -> "Projector":
        from cohorte.results.what_if import Projector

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
        """The level of `immigration`, `net_migration` or `tfr` that, held from the base on, brings
        `population` or `old_age_dependency` to `value` in `year`.

        Any `changes` apply too.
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


def open_results(path: str | Path = DEFAULT_DATABASE) -> Results:
    """Open a database that a build wrote. It stays as it was when opened, even if it is built again."""
    connection = new_connection()
    try:
        attach(connection, path)
    except CohorteError:
        connection.close()
        raise
    return Results(connection)
