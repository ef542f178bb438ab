"""Arranges the events between censuses in periods that do not overlap, and fills the gaps."""

import datetime as dt
from collections.abc import Mapping
from itertools import pairwise

import polars as pl

from cohorte.base.notes import Note
from cohorte.base.numbers import readable

START, END = pl.col("start_date"), pl.col("end_date")
Span = tuple[dt.date, dt.date]
FEWEST_MISSED = 15  # Events. A gap in which fewer are expected may have had none, and is not filled.


def _within(rows: pl.DataFrame, span: Span) -> pl.DataFrame:
    return rows.filter(start_date=span[0], end_date=span[1])


def _days(span: Span) -> int:
    return (span[1] - span[0]).days


def _chosen(measure: str, rows: pl.DataFrame, detail: Mapping[Span, int]) -> tuple[list[Span], list[Note]]:
    """The periods to use. Shorter ones win over a longer one if they fill it, in as much detail."""
    spans, notes = sorted(detail, key=_days), []
    kept: list[Span] = []
    for span in spans:
        inside = [other for other in kept if other[0] < span[1] and span[0] < other[1]]
        if sum(map(_days, inside)) >= _days(span) and all(detail[other] >= detail[span] for other in inside):
            whole = _within(rows, span)["value"].sum()
            parts = sum(_within(rows, other)["value"].sum() for other in inside)
            if abs(float(whole) - float(parts)) > 0.005 * float(whole):
                what = (
                    f"From {span[0]} to {span[1]} it is {readable(whole, 0)}, and its shorter periods, "
                    f"which are used, sum to {readable(parts, 0)}."
                )
                notes.append(Note("intercensal", measure, "disagrees", "", what))
            continue
        if inside:
            what = (
                f"Its shorter periods from {span[0]} to {span[1]} do not fill that time, or have less "
                "detail. The whole is used."
            )
            notes.append(Note("intercensal", measure, "unused", "", what))
        kept = [*(other for other in kept if other not in inside), span]
    return sorted(kept), notes


def _like(rows: pl.DataFrame, before: Span, span: Span) -> pl.DataFrame:
    """Events for `span`, at the ages and the daily rate of those in `before`."""
    years = span[0].year - before[0].year
    is_like = {_days(span), _days(before)} <= {365, 366}
    return _within(rows, before).with_columns(
        pl.col("birth_year") + years,
        pl.col("value") * (1 if is_like else _days(span) / _days(before)),
        start_date=span[0],
        end_date=span[1],
    )


def in_sequence(
    measure: str, rows: pl.DataFrame, detail: Mapping[Span, int], censuses: list[dt.date]
) -> tuple[pl.DataFrame, list[Note]]:
    """`detail` counts each period's stated dimensions. A gap is filled, unless it spans two censuses."""
    spans, notes = _chosen(measure, rows, detail)
    frames = [
        rows.join(
            pl.DataFrame(spans, ["start_date", "end_date"], orient="row"),
            on=["start_date", "end_date"],
            how="semi",
        )
    ]
    daily = float(frames[0]["value"].sum()) / _days((spans[0][0], spans[-1][1]))
    for before, (end, _) in pairwise(spans):
        if (
            daily * (end - before[1]).days >= FEWEST_MISSED
            and sum(before[1] <= date <= end for date in censuses) < 2
        ):
            cuts = [
                before[1],
                *(
                    day
                    for year in range(before[1].year + 1, end.year + 1)
                    if (day := dt.date(year, 1, 1)) < end
                ),
                end,
            ]
            frames += [_like(rows, before, span) for span in pairwise(cuts)]
            what = (
                f"No table has it from {before[1]} to {end}, so it is estimated to go on as from "
                f"{before[0]}. Add those rows, with 0 if there were none."
            )
            notes.append(Note("intercensal", measure, "substituted", str(before[1].year), what))
    return pl.concat(frames), notes
