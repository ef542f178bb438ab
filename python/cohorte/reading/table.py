"""A tidy table: checked labels and values of one measure."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import polars as pl

from cohorte.reading.periods import Period

STOCKS = ("population", "census", "projection")
REMARKS = ("note", "notes", "comment")  # Columns for the user's own words, which any file may have.
LEFT_OUT = "left out"
_AMOUNTS = "^(value|least|most|guessed)$"
AMOUNTS = pl.col(_AMOUNTS)
SUMMED_AMOUNTS = pl.when(AMOUNTS.null_count() == 0).then(AMOUNTS.sum())  # With a missing part, missing.
HAS_VALUE = pl.any_horizontal(pl.col("^(value|most)$").is_not_null())


def recode(meanings: Sequence[Hashable], codes: np.ndarray) -> tuple[list[Hashable], np.ndarray]:
    """Merges texts that mean the same. Rows that are left out or not understood get -1."""
    labels = [meaning for meaning in dict.fromkeys(meanings) if meaning not in (None, LEFT_OUT)]
    index = {label: i for i, label in enumerate(labels)}
    return labels, np.array([index.get(meaning, -1) for meaning in meanings], dtype=np.int32)[codes]


@dataclass
class Table:
    """`frame` has `value` (null if missing) and, for each dimension, positions in its list of `labels`.

    If any value is suppressed, it also has every value's bounds, `least` and `most`. If any is
    estimated, `guessed` has the part of each value that no table counts.
    """

    source: str
    format: str
    measure: str
    use: str
    labels: dict[str, list[Any]]
    frame: pl.DataFrame
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)  # The headers of the columns that change nothing.
    assumed: list[str] = field(default_factory=list)  # What the file does not say, and was taken to be so.
    infers_bounds: bool = False  # No cell states the limit under which values are suppressed.
    usual_bounds: tuple[float, float] = (0, 0)  # Of one suppressed cell, before any rows are summed.
    component: str = ""  # If it states the future. Its frame then has each value's `position`.
    where: Callable[[int], str] = str  # The file and row of a position.

    @property
    def periods(self) -> list[Period]:
        return self.labels.get("period", [])

    def add_up(self) -> None:
        """Adds up the rows that share their labels. A sum with a missing part is missing."""
        others = pl.exclude(_AMOUNTS, *self.labels).first()
        self.frame = self.frame.group_by(list(self.labels), maintain_order=True).agg(SUMMED_AMOUNTS, others)

    def relabel(self, dimension: str, meanings: Sequence[Hashable]) -> None:
        """Gives a dimension new labels, adding up the rows that then share theirs."""
        self.labels[dimension], codes = recode(meanings, self.frame[dimension].to_numpy())
        self.frame = self.frame.with_columns(pl.Series(dimension, codes))
        if len(self.labels[dimension]) < sum(meaning is not None for meaning in meanings):
            self.add_up()

    def of_counterpart(self, counterpart: str | None) -> "Table | None":
        """The rows of migration with `abroad` or `rest_of_country`. With no such column, all are abroad."""
        if counterpart is None or "counterpart" not in self.labels:
            return None if counterpart == "rest_of_country" else self
        if counterpart not in self.labels["counterpart"]:
            return None
        return replace(
            self, frame=self.frame.filter(counterpart=self.labels["counterpart"].index(counterpart))
        )
