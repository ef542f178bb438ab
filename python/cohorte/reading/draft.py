"""A table while it is read: which column is what, what its labels mean, and which values are still kept."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cohorte.base.axes import Array
from cohorte.base.errors import InputError
from cohorte.reading.grid import LabelColumn, LongTable, count_distinct
from cohorte.reading.labels import LabelReader
from cohorte.reading.numbers import rough_numbers
from cohorte.reading.sums import label_matrix
from cohorte.reading.table import LEFT_OUT, Table


class Cure(NamedTuple):
    """Cells for the file's row of tables.csv, and meanings for labels.csv, that may make it readable.

    `blank` names a value that only the user knows: it is printed as the first text, and tried as the second.
    """

    condition: str
    cells: Mapping[str, str] = {}
    dimension: str = ""
    meanings: Mapping[str, str] = {}
    blank: tuple[str, str] | None = None


class Refusal(InputError):
    """Problems, with cures to try. The first problem is told with those that work."""

    def __init__(self, problems: Sequence[str], cures: Sequence[Cure]) -> None:
        super().__init__(*problems)
        self.cures = cures


@dataclass
class Draft:
    """`meanings` are those of each dimension's texts. `extras` are the other columns, less the `summed`."""

    long: LongTable
    reader: LabelReader
    table: Table
    extras: list[LabelColumn]
    is_kept: np.ndarray
    dimensions: dict[str, LabelColumn] = field(default_factory=dict)
    meanings: dict[str, list[Hashable]] = field(default_factory=dict)
    summed: list[LabelColumn] = field(default_factory=list)
    reduced: list[LabelColumn] = field(default_factory=list)  # The extras that split the rows.
    places: list[tuple[str, str]] = field(default_factory=list)  # Where each dimension's labels stand.

    def add_dimension(self, name: str, column: LabelColumn, meanings: list[Hashable] | None = None) -> None:
        if meanings is None:
            labels = self.reader.read(name, column.header, column.texts)
            meanings = labels.meanings
            self.table.notes += labels.notes
        self.extras = [extra for extra in self.extras if extra is not column]
        self.places.append((column.place, name))
        self.dimensions[name], self.meanings[name] = column, meanings
        self.keep(column, [meaning != LEFT_OUT for meaning in meanings])

    def add_over(self, column: LabelColumn) -> None:
        self.extras.remove(column)
        self.summed.append(column)

    def keep(self, column: LabelColumn, is_wanted: Sequence[bool]) -> None:
        if not all(is_wanted):
            self.is_kept = self.is_kept & np.array(is_wanted)[column.codes]

    def kept(self, values: np.ndarray) -> np.ndarray:
        return values if self.is_kept.all() else values[self.is_kept]

    def used(self, column: LabelColumn) -> list[int]:
        """The positions of the texts that kept values have."""
        return np.flatnonzero(np.bincount(self.kept(column.codes), minlength=1)).tolist()

    def texts(self, column: LabelColumn) -> list[str]:
        return [column.texts[at] for at in self.used(column)]

    def keys(self, but: str = "") -> list[np.ndarray]:
        """For the kept values, each dimension's codes. Texts that mean the same share one."""
        keys = []
        for name, column in self.dimensions.items():
            firsts: dict[Hashable, int] = {}
            codes = [
                at if meaning is None else firsts.setdefault(meaning, at)
                for at, meaning in enumerate(self.meanings[name])
            ]
            keys += [np.array(codes, np.int32)[self.kept(column.codes)]] * (name != but)
        return keys + [
            self.kept(column.codes) for column in self.summed if column is not self.dimensions.get(but)
        ]

    def distinct(self, columns: Sequence[LabelColumn] = ()) -> int:
        """How many of the kept values the dimensions and these columns tell apart."""
        return count_distinct(
            self.keys() + [self.kept(each.codes) for each in columns], int(self.is_kept.sum())
        )

    @cached_property
    def numbers(self) -> Array:
        """The values, as far as they can be read before it is known which are wanted."""
        decimal = self.reader.spec.decimal or self.long.decimal
        return rough_numbers(self.long.spots["value"], decimal)

    def matrix(self, column: LabelColumn, others: Sequence[LabelColumn] = ()) -> Array:
        """The kept values by text of a column, and by everything else."""
        name = next((name for name, own in self.dimensions.items() if own is column), "")
        keys = self.keys(but=name) + [self.kept(other.codes) for other in others if other is not column]
        return label_matrix(self.kept(column.codes), len(column.texts), keys, self.kept(self.numbers))
