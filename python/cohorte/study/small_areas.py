"""A study's small areas and groups, as the source tables `small_area*`."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl

from cohorte.base.axes import COMPONENTS, GROUP_STARTS, OPEN_AGE, SEXES
from cohorte.base.errors import InputError, some_of
from cohorte.base.frames import Axes, to_frame
from cohorte.base.notes import Note, WarningRow, year_spans
from cohorte.base.numbers import readable
from cohorte.demography.arithmetic import grouped
from cohorte.editions.settings import Settings
from cohorte.engine.cohort_shares import RelativeRates
from cohorte.reading.area_tree import AreaTree
from cohorte.reading.boundary_changes import jumps_between
from cohorte.reading.table import Table
from cohorte.register.members import Members
from cohorte.register.region_tables import named_areas
from cohorte.register.register import Register
from cohorte.register.small_area_balance import calibration
from cohorte.register.small_area_cubes import (
    EVENTS,
    OBSERVED,
    Block,
    ParentCubes,
    Stock,
    tables_by_parent,
)
from cohorte.register.small_area_moves import MOVES_SCHEMA, recent_moves
from cohorte.register.small_area_origins import yearly_origins
from cohorte.register.small_area_rates import MOST_GUESSED, RATES, WINDOW_YEARS, past_rates, share_rates
from cohorte.study.special_populations import SpecialPopulations

TOPIC = "small areas"
CELL: Axes = {"sex": SEXES, "age": GROUP_STARTS.tolist()}
WIDEST_GAP = 0.03  # Between the sum of a parent's small areas and its own count.
FAR_SPREADS, FAR_PART = 8, 0.15  # A jump is beyond both: standard deviations, and a part of the area.
_KEYS, _LIST = dict.fromkeys(("area", "sex"), pl.String), pl.List(pl.Float64)
STOCKS: dict[str, Any] = {"year": pl.Int32, **_KEYS, "people": _LIST, "estimated_from": pl.Int32}
SHARES: dict[str, Any] = {
    **_KEYS,
    **dict.fromkeys(("staying", "arriving"), _LIST),
    **dict.fromkeys(("excess", "usual_share"), pl.Float64),
    **dict.fromkeys(RelativeRates._fields, _LIST),
}


@dataclass
class SmallAreas:
    """`sources` are the tables, by name."""

    tree: AreaTree
    sources: dict[str, pl.DataFrame]
    counted_years: list[int]  # Those in which tables count them all.
    notes: list[Note]
    warnings: list[WarningRow]


def _history(areas: Sequence[str], blocks: Sequence[Block]) -> pl.DataFrame:
    shape = (len(blocks), len(areas), len(SEXES), len(GROUP_STARTS))
    names = pl.DataFrame(
        [(block.measure, block.year, block.is_used) for block in blocks],
        schema={"measure": pl.String, "year": pl.Int32, "is_used": pl.Boolean},
        orient="row",
    )
    rows = names.join(to_frame({"area": areas, **CELL}), how="cross", maintain_order="left_right")
    is_observed = np.reshape([block.is_observed for block in blocks], (*shape[:2], 1, 1)).astype(bool)
    return rows.with_columns(
        **{
            name: np.reshape([getattr(block, name) for block in blocks], shape).ravel()
            for name in ("value", "exposure")
        },
        is_observed=np.broadcast_to(is_observed, shape).ravel(),
    )


def _stocks(
    members: pl.DataFrame, parts: Sequence[tuple[Sequence[str], dict[int, Stock]]]
) -> Iterator[pl.DataFrame]:
    """Of every small area and group, in the years in which all its members are counted."""
    for year in sorted({year for _, stocks in parts for year in stocks}):
        own = [(codes, stocks[year]) for codes, stocks in parts if year in stocks]
        sums = Members(members, [code for codes, _ in own for code in codes])
        first_ages = {
            code: 0 if guessed else stock.estimated_from
            for codes, stock in own
            for code, guessed in zip(codes, stock.guessed, strict=True)
        }
        estimated = members.group_by("area").agg(
            estimated_from=pl.when(pl.col("share") < 1)
            .then(0)
            .otherwise(pl.col("member").replace_strict(first_ages, default=0, return_dtype=pl.Int32))
            .min()
        )
        people = sums.summed(np.concatenate([stock.people for _, stock in own]).round(6))
        frame = to_frame({"year": [year], "area": sums.areas, "sex": SEXES}, people=people[None].round(6))
        yield frame.join(estimated, on="area", maintain_order="left")


def _regions_in_groups(tree: AreaTree, register: Register) -> list[tuple[Sequence[str], dict[int, Stock]]]:
    codes = sorted(
        {member for shares in tree.groups.values() for member in shares} & {*register.areas.leaves}
    )
    at = [register.areas.leaves.index(code) for code in codes]
    stocks = {
        year: Stock(
            register.cube("population", year)[at].sum(axis=2),
            True,
            (OPEN_AGE + 1) * is_exact,
            np.zeros(len(at)),
        )
        for year, detail in register.detail["population"].items()
        if codes and detail.by_region and year <= register.base_year
        for is_exact in [{"sex", "age"} <= register.measures["population"].years[year].is_exact]
    }
    return [(codes, stocks)]


def _among_the_counted(parent: ParentCubes, block: Block) -> Block:
    """People are scaled to the parent's and events are not, so rates need the people as they were counted."""
    _, parts, whole = parent.as_counted(block.year)
    return block._replace(exposure=block.exposure * parts / whole) if whole else block


def _past_rates(
    members: pl.DataFrame,
    parts: Sequence[tuple[Sequence[str], Block]],
    register: Register,
    settings: Settings,
) -> Iterator[pl.DataFrame]:
    alike = defaultdict(list)
    for codes, block in parts:
        if (
            block.measure in ("births", "deaths")
            and block.is_observed.any()
            and register.detail[block.measure]
        ):
            alike[block.measure, block.year].append((codes, block))
    for (measure, year), own in alike.items():
        sums = Members(members, [code for codes, _ in own for code in codes])
        value, exposure, is_observed = (
            np.concatenate([getattr(block, name) for _, block in own])
            for name in ("value", "exposure", "is_observed")
        )
        whole = Block(
            measure, year, sums.summed(value), sums.summed(exposure), sums.summed(1.0 - is_observed) == 0
        )
        yield past_rates(register, whole, sums.areas, settings.number("infant_years_lived"))


def _jumps(parent: ParentCubes) -> Iterator[WarningRow]:
    """Areas that appear or vanish have a warning of their own."""
    found = []
    for first, last in pairwise(year for year in parent.stocks if year in parent.counted):
        before, after = (parent.stocks[year].people.sum(axis=(1, 2)) for year in (first, last))
        jumps, spread = jumps_between(before, after, last - first)
        far = np.maximum(FAR_SPREADS * spread, FAR_PART * np.maximum(before, after))
        is_counted = np.maximum(*(parent.stocks[year].guessed for year in (first, last))) < MOST_GUESSED
        for at in np.flatnonzero((np.abs(jumps) > far) & (before > 0) & (after > 0) & is_counted):
            name = parent.areas.by_code[parent.areas.leaves[at]].name
            text = f"{name} from {readable(before[at], 0)} to {readable(after[at], 0)} in {last}"
            found.append((-last, -abs(jumps[at]), text))
    if found := [each for each in sorted(found) if -each[0] > parent.register.base_year - WINDOW_YEARS]:
        message = (
            f"Small areas change more than people usually move: {some_of([text for *_, text in found])}. "
            "It is taken for migration, which partly goes on. Check for missing rows and for changes of "
            "borders."
        )
        yield WarningRow(TOPIC, parent.areas.root, -found[0][0], message)


def _doubts(parent: ParentCubes, stated: Collection[str]) -> Iterator[WarningRow]:
    code, name = parent.areas.root, parent.register.areas.by_code[parent.areas.root].name
    year, parts, whole = parent.as_counted(parent.register.base_year)
    if abs(parts - whole) > WIDEST_GAP * whole:
        message = (
            f"The small areas of {name} add up to {readable(parts, 0)} in {year}, and are scaled to its "
            f"{readable(whole, 0)}. If they are not all of it, add one area for the rest."
        )
        yield WarningRow(TOPIC, code, year, message)
    if len(parent.counted) < 2 and not all(code in stated for code in parent.areas.leaves):
        message = (
            f"The small areas of {name} are counted on one date alone, so nothing shows which grow and which "
            "shrink. Add their population of five or ten years before."
        )
        yield WarningRow(TOPIC, code, None, message)


def complete_small_areas(
    tree: AreaTree,
    tables: Sequence[Table],
    register: Register,
    settings: Settings,
    left_out: Collection[int],
    special: SpecialPopulations,
    stated: Collection[str] = (),
) -> SmallAreas:
    """`tables` may have rows of any areas. `left_out` are the years whose migration is not to be used.

    The `stated` areas have an assumed population.
    """
    spans = {name: settings.integer(f"small_area_{name}_years") for name in COMPONENTS}
    is_ige, members = settings.text("small_area_method") == "ige", tree.members()
    used: dict[tuple[str, str], set[int]] = defaultdict(set)
    stocks, blocks, counted = _regions_in_groups(tree, register), [], []
    warnings: list[WarningRow] = []
    history, shares = [_history([], [])], [pl.DataFrame(schema=SHARES)]
    for areas, own in tables_by_parent(tree, [table for table in tables if "area" in table.labels]):
        parent = ParentCubes(register, areas, own, settings.text("small_area_later_ages") == "yes", used)
        stocks.append((areas.leaves, parent.stocks))
        counted.append({year for year in parent.stocks if year in parent.counted})
        others = parent.without(
            special.in_small_areas(areas.leaves, parent.stocks[register.base_year].people)
        )
        warnings += [*_doubts(parent, stated), *_jumps(others)]
        events = [
            block
            for name, (_, _, component) in EVENTS.items()
            if is_ige or parent.tables_of(name)
            for block in parent.events(name, max(spans.values()), spans[component])
        ]
        blocks += [(areas.leaves, _among_the_counted(parent, block)) for block in events]
        if not is_ige:
            shares.append(share_rates(others, events, left_out))
        else:
            base = grouped(others.stocks[register.base_year].people)
            if settings.text("small_area_migration") == "calibrated":
                events += calibration(
                    others, events, spans["migration"], settings.number("small_area_fewest_events")
                )
            events.append(Block("population", register.base_year, base, base, np.ones(len(base), bool)))
        history.append(_history(areas.leaves, events))
    notes = [
        Note(TOPIC, name, "observed" if how == OBSERVED else "estimated", year_spans(years), how)
        for (name, how), years in used.items()
    ]
    finest = set(members.filter(pl.col("member") != pl.col("projected_parent"))["member"])
    between = [
        table
        for table in tables
        if any(named_areas(table, end) & finest for end in ("origin", "destination") if end in table.labels)
    ]

    try:
        moves = recent_moves(between, finest, register.base_year, spans["migration"], notes)
    except InputError as error:
        if is_ige:
            raise
        moves = pl.DataFrame(schema=MOVES_SCHEMA)
        notes.append(Note(TOPIC, "origins", "unused", "", f"A plan's newcomers cannot follow them. {error}"))
    if finest and (is_ige or between):
        how = "Its tables. Where they have no sex or age, those are the parent's."
        how = (
            how
            if len(moves)
            else "No table gives it: none inside a parent, and by population between parents."
        )
        how = (
            how
            if is_ige
            else "The cohorts' shares show their balance. Its tables give only a plan's origins."
        )
        notes.append(
            Note(TOPIC, "moves between small areas", "estimated", year_spans(moves["year"].unique()), how)
        )
    sources = {
        "small_areas": members,
        "levels": tree.levels(),
        "small_area_stocks": pl.concat([pl.DataFrame(schema=STOCKS), *_stocks(members, stocks)]),
        "small_area_shares": pl.concat(shares),
        "small_area_history": pl.concat(history),
        "small_area_rates": pl.concat(
            [pl.DataFrame(schema=RATES), *_past_rates(members, blocks, register, settings)]
        ),
        "small_area_moves": moves if is_ige else moves.clear(),
        "small_area_origins": yearly_origins(blocks, moves),
    }
    return SmallAreas(tree, sources, sorted(set.intersection(*counted or [set()])), notes, warnings)
