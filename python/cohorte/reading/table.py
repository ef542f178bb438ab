"""A tidy table: checked labels and values of one measure."""

from dataclasses import dataclass, field, replace
from typing import Any

import polars as pl

from cohorte.reading.periods import Period

STOCKS = ("population", "census", "projection")
REMARKS = ("note", "notes", "comment")  # Columns for the user's own words, which any file may have.


@dataclass
class Table:
    """`frame` has `value` (null if missing) and, for each dimension, positions in its list of `labels`."""

    source: str
    format: str
    measure: str
    use: str
    labels: dict[str, list[Any]]
    frame: pl.DataFrame
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)  # The headers of the columns that change nothing.

    @property
    def periods(self) -> list[Period]:
        return self.labels.get("period", [])

    def of_counterpart(self, counterpart: str | None) -> "Table | None":
        """The rows of migration with `abroad` or `rest_of_country`. With no such column, all are abroad."""
        if counterpart is None or "counterpart" not in self.labels:
            return None if counterpart == "rest_of_country" else self
        if counterpart not in self.labels["counterpart"]:
            return None
        return replace(
            self, frame=self.frame.filter(counterpart=self.labels["counterpart"].index(counterpart))
        )
