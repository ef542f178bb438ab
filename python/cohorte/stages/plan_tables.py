"""What plans add to the usual rates, as tables: moves between regions, and households."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import polars as pl

from cohorte.base.axes import HOUSEHOLDS, SEXES, Array
from cohorte.base.frames import to_frame
from cohorte.demography.arithmetic import ratio
from cohorte.engine.partition import Partition
from cohorte.engine.reference import Outcome
from cohorte.stages.area_goals import Met
from cohorte.stages.area_layout import Layout
from cohorte.stages.pieces import Pieces

_WHEN = {"scenario": pl.String, "year": pl.Int32}
MOVES: dict[str, Any] = {
    **_WHEN,
    **dict.fromkeys(("origin", "destination", "sex", "birthplace"), pl.String),
    "moves": pl.Float64,
}
HOUSEHOLD_FACTORS: dict[str, Any] = {
    **_WHEN,
    "areas": pl.List(pl.String),
    "sex": pl.String,
    "factors": pl.List(pl.Float64),
}


def _table(schema: dict[str, Any], frames: Sequence[pl.DataFrame], scenario: str) -> pl.DataFrame:
    rows = pl.concat([pl.DataFrame(schema=schema), *frames], how="diagonal")
    return rows.with_columns(scenario=pl.lit(scenario))


def planned_moves(layout: Layout, met: Met) -> pl.DataFrame:
    ends = dict.fromkeys(("origin", "destination"), layout.codes)
    frames = [
        to_frame(
            {"year": [year], **ends, **layout.groups},
            moves=np.sum([each.between_regions() for each in outcome.transfers], axis=0)[None],
        ).filter(pl.col("moves") > 0)
        for year, outcome in zip(layout.years, met.regions, strict=True)
        if outcome.transfers
    ]
    return _table(MOVES, frames, layout.name)


def _factors(
    years: Sequence[int], areas: Sequence[Sequence[str]], sets: Partition, plain: Array, extra: Array
) -> Iterator[pl.DataFrame]:
    """For each set of units that has extra households, with its `areas`."""
    factors = 1 + ratio(sets.summed(extra), sets.summed(plain))
    for codes, own in zip(areas, factors, strict=True):
        if codes and (own != 1).any():
            frame = to_frame(
                {"year": years, "sex": SEXES}, factors=np.tile(np.maximum(own, 0), (len(years), 1, 1))
            )
            yield frame.with_columns(areas=pl.Series([list(codes)] * len(frame)))


def planned_households(pieces: Pieces, met: Met) -> pl.DataFrame:
    """After the regions' horizon the nation keeps its last factors."""
    layout, frames = pieces.layout, list[pl.DataFrame]()
    if not any(year.extra_households.any() for year in met.regions):
        return _table(HOUSEHOLD_FACTORS, frames, layout.name)

    def at_the_end(outcome: Outcome, is_small: bool) -> tuple[Array, Array]:
        quantity = (met.units if is_small and met.units else layout.units).standard.quantities[HOUSEHOLDS]
        return outcome.at_its_rates(quantity, is_small)[1], outcome.extra_households[1]

    for year, regions, own in zip(layout.years, met.regions, met.pieces, strict=True):
        large = at_the_end(regions, False)
        small = at_the_end(own, True) if met.units else tuple(each[pieces.by_region.of] for each in large)
        frames += _factors([year + 1], [[code] for code in layout.codes], regions.regions, *large)
        frames += _factors([year + 1], list(pieces.members.values()), pieces.by_part, *small)
    if later := [year + 1 for year in layout.all_years[len(layout.years) :]]:
        frames += _factors(later, [[layout.root]], Partition(np.zeros(len(layout.codes), int)), *large)
    return _table(HOUSEHOLD_FACTORS, frames, layout.name)
