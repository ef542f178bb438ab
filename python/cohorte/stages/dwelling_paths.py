"""From rows of dwellings to a yearly number of them, of each type. Every array is by year."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cohorte.base.axes import Array
from cohorte.demography.arithmetic import ratio
from cohorte.editions.changes import FREE, changed_from_the_base
from cohorte.editions.dwelling_rows import INSIDE
from cohorte.editions.hypotheses import LEVELS, Row


class Dwellings(NamedTuple):
    values: Array
    of_projects: Array  # Those among them that shifts with a site or a type add, or take away.
    types: dict[str, Array]  # Those whose rows name a type.
    firmness: np.ndarray  # Of the last rows.

    @classmethod
    def usual(cls, values: Array) -> "Dwellings":
        return cls(values, 0 * values, {}, np.full(len(values), FREE))

    def with_rows(self, rows: Sequence[Row], years: Array) -> "Dwellings":
        """The rows of different sites and types add up. A level replaces what was there before them."""
        projects = defaultdict(list)
        for row in rows:
            projects[row.project].append(row)
        has_level = {project: _has_level(own, years) for project, own in projects.items()}
        is_kept = ~np.any([np.zeros(len(years), bool), *has_level.values()], axis=0)
        values, of_projects, firmness = self.values * is_kept, self.of_projects * is_kept, 0 * self.firmness
        types = {name: own * is_kept for name, own in self.types.items()}
        for (name, site, catchment), own in projects.items():
            path, its_firmness = _path(self.values, own, years)
            is_level = has_level[name, site, catchment]
            # An area's level is all that it builds, with the plans of the areas inside it.
            more = np.where(is_level, path, (path - self.values) * (is_kept | (catchment != INSIDE)))
            values, firmness = values + more, np.maximum(firmness, its_firmness)
            of_projects = of_projects + more * ~is_level * bool(name or site)
            types |= {name: types.get(name, 0) + more} if name else {}
        return Dwellings(values, of_projects, types, firmness)

    def unfilled(self, usual: Array, need: Array) -> Array:
        """Those that add no household: what the `usual` building has beyond the area's `need`.

        A cut in it takes away filled and unfilled alike. A freeze leaves a shrinking area to shrink.
        """
        built = self.values - self.of_projects
        cut = np.clip(usual - built, 0, np.maximum(usual, 0))
        unfilled = usual - need - cut * (1 - ratio(np.maximum(need, 0), usual))
        return np.where(np.abs(built) < 1e-9, np.maximum(-need, 0), unfilled)

    def by_type(self, filled: Array) -> dict[str, Array]:
        """Those that are `filled` beyond the area's need. Any that no type accounts for have none."""
        return {"": filled - sum(self.types.values()), **self.types}


def _path(start: Array, rows: Sequence[Row], years: Array) -> tuple[Array, np.ndarray]:
    """A change for one year applies to that year alone."""
    rows = [replace(row, last_year=row.last_year + 0.5) if row.is_move else row for row in rows]  # type: ignore[arg-type]
    return changed_from_the_base(start, rows, years)[:2]


def _has_level(rows: Sequence[Row], years: Array) -> np.ndarray:
    levels = [row for row in rows if row.kind in LEVELS]
    return _path(np.zeros(len(years)), levels, years)[1] > FREE if levels else np.zeros(len(years), bool)
