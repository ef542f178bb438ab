"""Moves among many regions.

A cube of every origin by every destination would be nearly all zeros, so each pair that the tables name
stands as one area instead.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from cohorte.engine.moves import MOST_DENSE_REGIONS
from cohorte.reading.areas import Area, Areas, Place
from cohorte.reading.table import Table

ENDS = ("origin", "destination")


class NamedPairs(NamedTuple):
    origin: np.ndarray  # Positions among the regions.
    destination: np.ndarray
    areas: Areas
    tables: list[Table]


def named_pairs(tables: Sequence[Table], areas: Areas) -> NamedPairs | None:
    """None unless there are many regions, and every table has counts between two of them in every row."""
    size, position = len(areas.leaves), {Place(code): at for at, code in enumerate(areas.leaves)}
    is_plain = all(
        table.use == "counts"
        and all(place in position for end in ENDS for place in table.labels.get(end, [None]))
        for table in tables
    )
    if size <= MOST_DENSE_REGIONS or not tables or not is_plain:
        return None
    frames = []
    for table in tables:
        origin, destination = (
            pl.Series([position[place] for place in table.labels[end]]).gather(table.frame[end])
            for end in ENDS
        )
        frames.append(
            table.frame.drop(ENDS)
            .with_columns(area=origin * size + destination)
            .filter(origin != destination)
        )
    pairs = np.unique(np.concatenate([frame["area"].to_numpy() for frame in frames]))
    codes = [f"{areas.leaves[pair // size]} to {areas.leaves[pair % size]}" for pair in pairs]
    as_areas = Areas(
        [Area(areas.root, areas.root, "", None), *(Area(code, code, "pair", areas.root) for code in codes)]
    )
    order = np.argsort(codes)
    renamed = [
        replace(
            table,
            labels={"area": list(map(Place, codes))}
            | {name: labels for name, labels in table.labels.items() if name not in ENDS},
            frame=frame.with_columns(area=np.searchsorted(pairs, frame["area"].to_numpy())),
        )
        for table, frame in zip(tables, frames, strict=True)
    ]
    return NamedPairs(pairs[order] // size, pairs[order] % size, as_areas, renamed)
