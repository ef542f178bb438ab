"""Where each of the finest areas' arrivals come from, as far as tables say."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from cohorte.register.small_area_cubes import Block

ABROAD, REST_OF_COUNTRY, SMALL_AREA = "abroad", "rest_of_country", "small_area"
ORIGINS: dict[str, Any] = {**dict.fromkeys(("area", "counterpart", "origin"), pl.String), "moves": pl.Float64}


def yearly_origins(blocks: Sequence[tuple[Sequence[str], Block]], moves: pl.DataFrame) -> pl.DataFrame:
    """From the areas' events, and the moves between them. `origin` is empty unless it is a small area."""
    counterparts = {f"{name}_in": name for name in (ABROAD, REST_OF_COUNTRY)}
    rows = [
        (codes[at], counterparts[block.measure], None, block.value[at].sum())
        for codes, block in blocks
        if block.measure in counterparts and block.is_used
        for at in np.flatnonzero(block.is_observed).tolist()
    ]
    flows = pl.DataFrame(rows, ORIGINS, orient="row").group_by(list(ORIGINS)[:-1]).agg(pl.mean("moves"))
    pairs = moves.group_by(area="destination", counterpart=pl.lit(SMALL_AREA), origin="origin").agg(
        pl.sum("moves") / max(moves["year"].n_unique(), 1)
    )
    return pl.concat([flows, pairs.filter(pl.col("moves") > 0)]).sort(list(ORIGINS))
