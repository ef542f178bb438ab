"""The SQL of the dbt models, run without dbt over one scenario's tables."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from threading import Lock
from types import SimpleNamespace
from typing import Any

import duckdb
import jinja2
import polars as pl

from cohorte.base.errors import CohorteError
from cohorte.base.project import BUILT_IN_PROJECT
from cohorte.results.tables import STEP_SCHEMAS, Tables, identifier, literal, rows_where
from cohorte.stages.areas import EMPTY

# As dbt writes a relation: database, schema and name.
RELATION = re.compile(r'"(?:[^"\n]|"")+"\."(\w+)"\."(\w+)"')
SOURCE = "inputs"
# The macros that only dbt can run.
HOOKS = ("materializations", "sources")
Frames = Mapping[str, Callable[[], pl.DataFrame]]


@cache
def _jinja() -> jinja2.Environment:
    environment = jinja2.Environment(extensions=["jinja2.ext.do"])
    environment.globals.update(
        ref=lambda name: f'"project"."model"."{name}"',
        source=lambda schema, name: f'"project"."{schema}"."{name}"',
        config=lambda **_: "",
        adapter=SimpleNamespace(quote=identifier),
    )
    files = [path for path in (BUILT_IN_PROJECT / "macros").glob("*.sql") if path.stem not in HOOKS]
    macros = environment.from_string("".join(path.read_text("utf-8") for path in files)).module
    environment.globals.update({name: macro for name, macro in vars(macros).items() if callable(macro)})
    return environment


@cache
def built_in_sql(model: str) -> str:
    """As this version's project has it."""
    for path in (BUILT_IN_PROJECT / "models").rglob(f"{model}.sql"):
        return _jinja().from_string(path.read_text("utf-8")).render()
    raise CohorteError(f"A what-if cannot run the model {model}, which is not SQL.")


class Models:
    """Makes models as temporary tables, when they are first needed.

    `tables` stand in for the models of their names, or for a source as `inputs.NAME`. With a `scenario`, the
    models that have that column are made again for it alone, and the others are read from the database.
    `sql` gives a model's query. With `areas`, the accounts are those large areas' alone.
    """

    def __init__(
        self,
        results: Tables,
        tables: Frames,
        sql: Callable[[str], str],
        scenario: str | None = None,
        areas: Sequence[str] = (),
    ) -> None:
        self._results, self._tables, self._sql = results, tables, sql
        self._scenario, self._lock = scenario, Lock()
        self._is_wanted = f"area in ({', '.join(map(literal, areas))})" if areas else "true"
        self._own = Tables(results.connection.cursor())
        self._made: dict[str, str] = {}

    def of_large_areas(self, areas: Sequence[str]) -> "Models":
        """The same with these areas' accounts alone, and no small area's."""
        none = dict.fromkeys(
            ("small_area_accounts", "constrained_small_areas"), EMPTY["constrained_small_areas"].clone
        )
        return Models(self._results, {**self._tables, **none}, self._sql, self._scenario, areas)

    def leave_out(self, model: str, schema: Mapping[str, Any]) -> None:
        """The model has no rows, so those that it rests on are not made."""
        self._tables = {**self._tables, model: pl.DataFrame(schema=schema).clone}

    def _resolved(self, found: re.Match[str]) -> str:
        schema, name = found.groups()
        stored = self._results.catalogue.get((schema, name))
        if stored and schema not in ("marts", *STEP_SCHEMAS) and not stored.has_scenarios:
            return stored.relation  # The user's own.
        return self.relation(f"{SOURCE}.{name}" if schema == SOURCE else name)

    def query(self, model: str) -> str:
        """A model's query for this scenario and these areas, whose refs are then made."""
        of_scenario = f"scenario = {literal(self._scenario)}" if self._scenario else "true"
        of_areas = self._is_wanted if model == "accounts" else "true"
        return f"from ({RELATION.sub(self._resolved, self._sql(model))}\n) where {of_scenario} and {of_areas}"

    def _make(self, name: str) -> str:
        table = identifier(f"own {name}")
        if name in self._tables:
            self._own.connection.register(f"own {name}", self._tables[name]().to_arrow())
            return table
        is_source = name.startswith(f"{SOURCE}.")
        stored = self._results.locate(name.removeprefix(f"{SOURCE}."), is_source)
        if stored and (is_source or not self._scenario or not stored.has_scenarios):
            is_limited = name == "derived_rates"  # Its lists are slow to unnest.
            return f"(from {stored.relation} where {self._is_wanted})" if is_limited else stored.relation
        self._own.sql(f"create temporary table {table} as {self.query(name)}")
        return table

    def relation(self, name: str) -> str:
        """A model's name in a query of `select`."""
        if name not in self._made:
            self._made[name] = self._make(name)
        return self._made[name]

    def select(self, query: str, *parameters: Any) -> pl.DataFrame:
        return self._own.sql(query, *parameters)

    def frame(self, model: str) -> pl.DataFrame:
        return self.select(f"from {self.relation(model)}")

    def mart(self, name: str, equal: Mapping[str, Any]) -> pl.DataFrame | None:
        """None once the results are closed. Threads take turns, as they share a cursor."""
        with self._lock:
            try:
                self._own.connection.execute("select 1").fetchall()
            except duckdb.ConnectionException:
                return None
            return self.select(*rows_where(self.relation(name), equal))
