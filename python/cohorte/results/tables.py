"""Queries on a result database's tables."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple, Self

import duckdb
import polars as pl

from cohorte.base.errors import CohorteError

STEP_SCHEMAS = [
    *("observed", "assumptions", "projection", "indicator_parts", "derived_parts", "uncertainty", "seeds"),
    *("inputs", "staging", "small_area_parts"),
]


class StoredTable(NamedTuple):
    relation: str
    has_scenarios: bool


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def literal(text: object) -> str:
    return "'" + str(text).replace("'", "''") + "'"


def rows_where(relation: str, equal: Mapping[str, Any]) -> tuple[Any, ...]:
    """A query and its parameters, for the rows in which each column has its value or one of its values."""
    conditions = ["true", *(f"{identifier(column)} in (select unnest(?))" for column in equal)]
    values = [
        list(value) if isinstance(value, list | tuple | range | set) else [value] for value in equal.values()
    ]
    return f"from {relation} where {' and '.join(conditions)} order by all", *values


class Tables:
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
        return self.sql(*rows_where(f"marts.{identifier(name)}", equal))

    @cached_property
    def catalogue(self) -> dict[tuple[str, str], StoredTable]:
        tables = self.sql(
            """
            select database_name, schema_name, table_name, bool_or(column_name = 'scenario')
            from duckdb_columns() where database_name = current_database() group by all
            """
        )
        return {
            (schema, name): StoredTable(".".join(map(identifier, (database, schema, name))), has_scenarios)
            for database, schema, name, has_scenarios in tables.rows()
        }

    def locate(self, table: str, skips_marts: bool = True) -> StoredTable | None:
        """A source may have a mart's name. Earlier versions had the sources as models `stg_NAME`."""
        table = table.removeprefix("stg_")
        schemas = STEP_SCHEMAS if skips_marts else ["marts", *STEP_SCHEMAS]
        places = ((schema, name) for name in (table, f"stg_{table}") for schema in schemas)
        return next((self.catalogue[place] for place in places if place in self.catalogue), None)

    def stored(self, table: str) -> pl.DataFrame:
        """One of the pipeline's own tables, by the name of its model or source. It is read once."""
        if table not in self._tables:
            if not (found := self.locate(table)):
                raise CohorteError(f"The database has no table {table}. Run `cohorte build` on it.")
            self._tables[table] = self.sql(f"from {found.relation}")
        return self._tables[table]

    def about(self, subject: str, mart: str = "") -> str:
        """The `edition`, `version`, `inputs` or `is_sample` of a provenance, by default the projection's."""
        mart = mart or min((name for name in self.marts if name.endswith("provenance")), key=len, default="")
        return "".join(self.mart(mart, topic="build", subject=subject)["value"]) if mart else ""
