"""Areas that are projected together: the regions, the nation alone, or pieces of the regions."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from cohorte.base.axes import Array
from cohorte.base.frames import Axes
from cohorte.engine import Accounts
from cohorte.engine.constraining import Constrained, constrain
from cohorte.engine.goals import Goal, StandardRates, measure
from cohorte.engine.moves import Pairs
from cohorte.engine.partition import Partition
from cohorte.engine.reference import Outcome, Reference
from cohorte.stages.projection import naming_cells


class Units(NamedTuple):
    """`inside` has each area's mask of units. `cells` and `scenario` name a cell that fails."""

    reference: Reference
    standard: StandardRates
    inside: Mapping[str, np.ndarray]
    cells: Axes
    scenario: str

    @property
    def sizes(self) -> Array:
        return self.reference.years[0].start.sum(axis=(1, 2, 3))

    def on(self, years: Sequence[Outcome], **changes: Any) -> "Units":
        """The same with these years as their reference."""
        return self._replace(reference=self.reference._replace(years=years, **changes))

    def measure(self, goal: Goal, years: Sequence[Outcome] | None = None) -> Array:
        """In each year, by default of the reference."""
        return np.array([measure(goal, year, self.standard) for year in years or self.reference.years])

    def constrain(self, goals: Sequence[Goal], base: Array | None = None) -> Constrained:
        with naming_cells(self.cells, f"scenario {self.scenario}, "):
            start = self.reference.years[0].start if base is None else base
            return constrain(start, self.reference, goals, self.standard)


def as_years(
    base: Array, accounts: Accounts, pairs: Pairs | None = None, push: Array | None = None
) -> list[Outcome]:
    """Regions' accounts, a year at a time. `push` is the factor on each one's moves, by year."""
    count, starts = len(base), [base, *accounts.end[:-1]]
    regions, ones, no_extra = Partition(np.arange(count)), np.ones(count), np.zeros((2, *base[:, :, 0].shape))
    pairs = pairs or Pairs(count, np.zeros(0, int), np.zeros(0, int), base[:0])
    return [
        Outcome(
            at, start, Accounts(*own), regions, pairs, ones if push is None else push[at], ones, (), no_extra
        )
        for at, (start, *own) in enumerate(zip(starts, *accounts, strict=True))
    ]
