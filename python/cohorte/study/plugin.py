"""A dbt-duckdb plugin that gives the project's `on-run-start` hook the SQL function `write_sources`."""

import json
from pathlib import Path

from dbt.adapters.duckdb.plugins import BasePlugin
from duckdb import DuckDBPyConnection

from cohorte.base.errors import CohorteError
from cohorte.base.options import StudyOptions
from cohorte.base.project import read_seeds
from cohorte.study.sources import SOURCES, write_tables


class Plugin(BasePlugin):
    def configure_connection(self, conn: DuckDBPyConnection) -> None:
        def write_sources(source: str, variables: str, project: str) -> str:
            """Returns any fault of the inputs, since DuckDB would bury an exception's message."""
            try:
                tables = SOURCES[source](
                    StudyOptions.from_vars(json.loads(variables)), read_seeds(Path(project))
                )
            except CohorteError as error:
                return str(error)
            with conn.cursor() as cursor:
                write_tables(cursor, source, tables)
            return ""

        conn.create_function("write_sources", write_sources, side_effects=True)
