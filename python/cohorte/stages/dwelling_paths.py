"""From rows of dwellings to a yearly number of them, of each type."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cohorte.base.axes import Array
from cohorte.demography.arithmetic import ratio
from cohorte.editions.changes import changed
from cohorte.editions.hypotheses import LEVELS, Row
from cohorte.editions.paths import Path


class Dwellings(NamedTuple):
    """By year."""

    values: Array
    unfilled: Array  # Those among them that add no household.
    types: dict[str, Array]  # Those that rows add.


def _path(start: Array, rows: Sequence[Row], years: Array) -> tuple[Array, np.ndarray]:
    """A change for one year applies to that year alone."""
    rows = [replace(row, last_year=row.last_year + 0.5) if row.is_move else row for row in rows]  # type: ignore[arg-type]
    path = Path(years, start, frozenset([int(years[0]) - 1]), stays_from=0)
    return changed(path, rows, {}, np.ones(len(years)))[:2]


def with_rows(before: Dwellings, rows: Sequence[Row], years: Array) -> tuple[Dwellings, np.ndarray]:
    """The dwellings under these rows, and each year's firmness. The rows of different sites and types add up.

    A level says how many are built, and they all fill. A shift or a factor adds to those `before`. Where it
    takes some away, it takes the same part of the households that they would have added.
    """
    sites = defaultdict(list)
    for row in rows:
        sites[row.project].append(row)
    start, firmness, is_level = before.values, np.zeros(len(years), int), np.zeros(len(years), bool)
    added, types = 0 * start, dict[str, Array]()
    for (name, *_), own in sites.items():
        values, its_firmness = _path(start, own, years)
        levels = [row for row in own if row.kind in LEVELS]
        has_level = _path(start, levels, years)[1] > 0 if levels else np.zeros(len(years), bool)
        more = np.where(has_level, values, values - start)
        added, types[name] = added + more, types.get(name, 0) + np.maximum(more, 0)
        firmness, is_level = np.maximum(firmness, its_firmness), is_level | has_level
    for name, earlier in before.types.items():
        types[name] = types.get(name, 0) + earlier * ~is_level
    lost = np.clip(-added, 0, np.maximum(start, 0))
    unfilled = before.unfilled - lost * (1 - ratio(np.maximum(start - before.unfilled, 0), start))
    return Dwellings(added + start * ~is_level, unfilled * ~is_level, types), firmness


def beyond(need: Array, dwellings: Dwellings) -> dict[str, Array]:
    """By type, the dwellings that are filled beyond those that the area would `need` anyway."""
    extra = np.nan_to_num(np.maximum(dwellings.values - dwellings.unfilled - need, 0))
    return {name: extra * ratio(own, sum(dwellings.types.values())) for name, own in dwellings.types.items()}
