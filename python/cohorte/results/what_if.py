"""A what-if's answer: one scenario's marts, made by the marts' own SQL."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar

import polars as pl

from cohorte.base.errors import CohorteError
from cohorte.base.notes import WarningRow, warnings_frame
from cohorte.editions.row_notes import as_warnings, reading_notes
from cohorte.results.model_sql import Models
from cohorte.results.projector import Change as Change
from cohorte.results.projector import Projector, Rows

# Those in which a scenario's rows rest on no other scenario's, but the central one's as it was built.
MARTS = (
    *("population", "components", "births", "deaths", "migration", "indicators", "hypotheses"),
    *("internal_migration", "internal_migration_by_age", "fertility_rates", "life_tables", "area_hypotheses"),
    *("derived", "derived_change", "small_area_population", "small_area_components", "small_area_indicators"),
    *("special_populations", "scenario_effects"),
)


@dataclass(frozen=True)
class WhatIf:
    """The marts of the same names, for the nation and any regions. `mart` has every level, and more marts.

    With a hypothesis for an area, or with `regions` where the nation has none, they have every area.
    `warnings` are about the changes.
    """

    hypotheses: pl.DataFrame
    population: pl.DataFrame
    components: pl.DataFrame
    area_hypotheses: pl.DataFrame = field(default_factory=pl.DataFrame)
    small_area_population: pl.DataFrame = field(default_factory=pl.DataFrame)
    warnings: pl.DataFrame = field(default_factory=pl.DataFrame)
    marts: ClassVar[tuple[str, ...]] = MARTS
    _models: ClassVar[Models | None] = None

    def mart(self, name: str, **equal: Any) -> pl.DataFrame:
        """As `Results.mart`, for the scenario `what_if`. It needs the results to be open."""
        if name not in self.marts:
            raise CohorteError(f"A what-if has no mart {name!r}. Choose from {', '.join(self.marts)}.")
        if not self._models or (rows := self._models.mart(name, equal)) is None:
            raise CohorteError("A what-if's marts need its database. Ask before the results are closed.")
        return rows

    def __reduce__(self) -> tuple[type, tuple[pl.DataFrame, ...]]:
        """A pickle or a copy has the frames, without the connection."""
        return WhatIf, tuple(getattr(self, each.name) for each in fields(self))


def change_warnings(projector: Projector, rows: Rows, paths: pl.DataFrame) -> pl.DataFrame:
    has_moves = not projector.table("destination_coefficients").is_empty()
    on_paths = paths.select("year", "warning").drop_nulls().unique(maintain_order=True)
    notes = reading_notes([*rows.national, *rows.of_areas], projector.settings, has_moves, is_regional=True)
    return warnings_frame(
        [WarningRow("hypothesis path", projector.root, *each) for each in on_paths.rows()]
        + projector.stored.caveats()
        + as_warnings(notes + rows.notes)
    )


def what_if(projector: Projector, changes: Sequence[Change], regions: bool) -> WhatIf:
    rows = projector.rows(changes)
    models, paths, has_area_rows = projector.project(rows, regions)
    warnings = change_warnings(projector, rows, paths)
    for message in warnings["message"]:
        logging.getLogger("cohorte").warning("%s", message)

    def mart(name: str, source: Models = models, order: str = "all") -> pl.DataFrame:
        return source.select(f"{source.query(name)} order by {order}")

    of_areas, shown = {}, models
    leaves = projector.table("small_areas").filter(pl.col("area") == pl.col("member"))["area"].to_list()
    has_every_area = has_area_rows or (regions and len(projector.table("areas")) == 1)
    if leaves and has_every_area:
        of_areas["small_area_population"] = mart("small_area_population").filter(pl.col("area").is_in(leaves))
    if has_area_rows:
        of_areas["area_hypotheses"] = mart("area_hypotheses")
    elif regions and not has_every_area:
        listed = projector.table("areas").filter(pl.col("is_nation") | pl.col("is_region"))["area"]
        shown = models.of_large_areas(listed.to_list())
    cell = "year, area, sex, birthplace"
    population = mart("population", shown, f"{cell}, age")
    components = mart("components", shown, f"{cell}, birth_year desc")
    answer = WhatIf(mart("hypotheses"), population, components, warnings=warnings, **of_areas)
    vars(answer).update(_models=models, marts=tuple(name for name in MARTS if projector.stored.offers(name)))
    return answer
