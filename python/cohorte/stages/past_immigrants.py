"""Estimates each cohort's share of past immigrants, which may set the emigrants' ages."""

import numpy as np
import polars as pl

from cohorte.base.axes import AGES, ALL, SEXES
from cohorte.base.errors import InputError
from cohorte.base.frames import Axes, labels, to_array, to_frame
from cohorte.editions.settings import Settings
from cohorte.engine.past_immigrants import past_shares, readiness
from cohorte.engine.step import as_cohorts

FEWEST_YEARS = 20  # Of history. With fewer, most past immigrants are missed.
CELL: Axes = {"sex": SEXES, "age": AGES}


def past_immigrants(settings_: pl.DataFrame, history: pl.DataFrame, emigration: pl.DataFrame) -> pl.DataFrame:
    """Empty unless emigrant_ages is `settled`, and the inputs have a long history and no birthplace."""
    settings = Settings.from_frame(settings_)
    # Deaths are published late, so up to two missing years repeat the last known.
    history = history.sort("year").with_columns(pl.col("deaths").forward_fill(2).over("sex", "age"))
    base_year, complete = settings.integer("base_year"), set(history.drop_nulls("deaths")["year"])
    first = next(year for year in range(base_year, 0, -1) if year - 1 not in complete)
    recent = [year for year in labels(emigration, "year") if year >= first]
    is_possible = set(emigration["birthplace"]) == {ALL} and base_year - first >= FEWEST_YEARS
    if (
        settings.text("emigrant_ages") != "settled"
        or not is_possible
        or not recent
        or not emigration["migrants"].sum()
    ):
        return to_frame(
            {"sex": [], "age": []},
            **dict.fromkeys(("share", "recent_share", "readiness", "new_share"), np.zeros(1)),
        )
    natives = [settings.numbers("native_share_of_flow", flow) for flow in ("immigration", "emigration")]
    if not all(natives):
        raise InputError(
            "emigrant_ages is settled, which needs native_share_of_flow for both flows. "
            "Set it in settings.csv."
        )
    stocks = to_array(history, "population", {"year": range(first, base_year + 1), **CELL})
    share = past_shares(stocks, to_array(history, "deaths", {"year": range(first, base_year), **CELL}))
    at = np.array(recent) - first
    recent_share = as_cohorts((share * stocks)[at].sum(axis=0)) / np.maximum(
        as_cohorts(stocks[at].sum(axis=0)), 1
    )
    emigrants = to_array(emigration.rename({"cohort_age": "age"}), "migrants", {"year": recent, **CELL}).sum(
        axis=0
    )
    return to_frame(
        CELL,
        share=share[-1],
        recent_share=recent_share,
        readiness=np.array(readiness(recent_share, emigrants, natives[1][0])),
        new_share=np.array(1 - natives[0][0]),
    )
