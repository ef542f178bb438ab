"""Areas that appear or vanish between two counts, and the rows of former_areas.csv that would explain it."""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
import polars as pl

from cohorte.base.axes import Array
from cohorte.base.numbers import readable
from cohorte.reading.table import Table
from cohorte.reading.vocabulary import TOTAL

FEWEST_PEOPLE = 20  # A smaller place may well empty, or be settled.
USUAL_SPREAD = 0.007  # Of an area's yearly growth.
CLEAR = 3  # Standard deviations: a jump is beyond them, and what explains it is within them.
NEAREST, MOST_PARTS = 10, 5  # The areas that are tried, by the order of their codes, and how many at once.
MOST_SHOWN = 12


class Match(NamedTuple):
    misfit: float
    whole: int
    parts: tuple[int, ...]


def area_sizes(tables: Sequence[Table]) -> pl.DataFrame:
    """Each named area's people on each date, from the table that counts most of them."""
    frames = [pl.DataFrame(schema={"area": pl.String, "date": pl.Date, "people": pl.Float64})]
    for table in tables:
        if table.measure in ("population", "census") and "area" in table.labels and table.periods:
            others = [name for name in table.labels if name not in ("area", "period")]
            totals = [
                (pl.col(name) == table.labels[name].index(TOTAL)).alias(name)
                for name in others
                if TOTAL in table.labels[name]
            ]
            sums = table.frame.group_by("area", "period", *totals).agg(
                people=pl.when(pl.col("value").is_not_null().any()).then(pl.sum("value"))
            )
            codes = pl.Series([place.area for place in table.labels["area"]], dtype=pl.String)
            dates = pl.Series([period.start for period in table.periods])
            frames.append(
                pl.DataFrame(
                    {"area": codes[sums["area"]], "date": dates[sums["period"]], "people": sums["people"]}
                )
            )
    return pl.concat(frames).drop_nulls().group_by("area", "date").agg(pl.max("people")).sort("area", "date")


def _matches(jumps: Array, spread: Array, wholes: np.ndarray, sizes: Array) -> Iterator[Match]:
    """For each of the `wholes`, the areas whose `sizes` add up to its jump. No area is taken twice."""
    found, candidates = [], np.flatnonzero(sizes)
    for whole in np.flatnonzero(wholes):
        near = candidates[np.argsort(np.abs(candidates - whole), kind="stable")[:NEAREST]].tolist()
        for parts in (each for count in range(MOST_PARTS) for each in combinations(near, count + 1)):
            if (gap := abs(jumps[whole] - sum(sizes[part] for part in parts)) / spread[whole]) < CLEAR:
                found.append(Match(gap + len(parts), int(whole), parts))
    taken: set[int] = set()
    for match in sorted(found):
        if taken.isdisjoint((match.whole, *match.parts)):
            taken.update((match.whole, *match.parts))
            yield match


def jumps_between(before: Array, after: Array, years: float) -> tuple[Array, Array]:
    """Each area's change beyond the usual one, and its standard deviation."""
    stays = (before > 0) & (after > 0)
    expected = before * np.median([1, after.sum() / before.sum(), *(after[stays] / before[stays])])
    larger = np.maximum(before, after)
    return after - expected, USUAL_SPREAD * larger * years**0.8 + np.sqrt(larger * years) / 2 + 1


def _proposals(before: Array, after: Array, years: float) -> Iterator[list[tuple[int, int, float]]]:
    """Sets of rows (former, area, share). An area that nothing explains has a share of NaN."""
    jumps, spread = jumps_between(before, after, years)
    vanished, new = -jumps * (after == 0), after * (before == 0)
    for _, whole, parts in _matches(jumps, spread, jumps > CLEAR * spread, vanished.copy()):
        vanished[list(parts)], new[whole], jumps[list(parts)] = 0, 0, 0
        yield [(part, whole, 1) for part in parts]
    for _, whole, parts in _matches(-jumps, spread, -jumps > CLEAR * spread, new.copy()):
        heirs = [*parts, *[whole] * int(after[whole] > 0)]
        vanished[whole], new[list(parts)] = 0, 0
        yield [(whole, heir, after[heir] / after[heirs].sum()) for heir in heirs]
    for area in np.flatnonzero(vanished + new >= FEWEST_PEOPLE):
        yield [(int(area), int(area), np.nan)]


def _cell(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if set(text) & set(',"') else text


def boundary_changes(sizes: pl.DataFrame, name_of: Callable[[str], str]) -> list[str]:
    """A sentence for each change. `sizes` are the `area_sizes` of the areas that hold no other."""
    codes, dates = (sizes[name].unique().sort().to_list() for name in ("area", "date"))
    people = np.full((len(dates), len(codes)), np.nan)
    at = [sizes[name].rank("dense").to_numpy() - 1 for name in ("date", "area")]
    people[at[0], at[1]] = sizes["people"].to_numpy()
    # A date on which most people are not counted is from a table of some areas alone.
    totals = np.nansum(people, axis=1)
    whole = np.flatnonzero(totals > totals.max() / 4).tolist()
    # An area that lacks a count between two others has not vanished.
    people = pl.DataFrame(people, nan_to_null=True).interpolate().fill_null(0).to_numpy()
    found = []
    for first, last in pairwise(whole):
        date: dt.date = dates[last]
        for rows in _proposals(people[first], people[last], (date - dates[first]).days / 365.25):
            changes = "; ".join(
                f"{name_of(codes[area])} goes from {readable(people[first, area], 0)} people to "
                f"{readable(people[last, area], 0)}"
                for area in dict.fromkeys(area for row in rows for area in row[:2])
            )
            cure = "add its rows to"
            if not np.isnan(rows[0][2]):
                lines = (
                    f"`{_cell(codes[a])},{_cell(codes[b])},{readable(share, 3)},{date}`"
                    for a, b, share in rows
                )
                cure = f"add {' and '.join(lines)} to"
            found.append(
                f"On {date}, {changes}. If borders or codes changed, {cure} former_areas.csv, under the "
                "header "
                "`former,area,share,until`. Otherwise the change is taken for migration."
            )
    more = [f"Borders or codes may have changed in {len(found) - MOST_SHOWN} more places."]
    return found if len(found) <= MOST_SHOWN + 1 else found[:MOST_SHOWN] + more
