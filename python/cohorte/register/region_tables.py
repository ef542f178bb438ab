"""Tables that name small areas, summed up to the regions."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import polars as pl

from cohorte.base.errors import InputError
from cohorte.reading.areas import Areas, Place
from cohorte.reading.boundary_changes import area_sizes
from cohorte.reading.labels import PLACES
from cohorte.reading.periods import Period
from cohorte.reading.table import HAS_VALUE, STOCKS, SUMMED_AMOUNTS, Table
from cohorte.reading.vocabulary import TOTAL
from cohorte.register.missing_parts import MissingParts

# Shares of an area's people. An absent row is zero, but the parts that a table names must hold nearly all of
# them for their sum to be the area's; and those that it names in one period and detail, most.
NEARLY_ALL, MOST = 0.98, 0.5


def named_areas(table: Table, dimension: str = "area") -> set[str]:
    """Those that have a value."""
    rows = table.frame.filter(HAS_VALUE)
    places = (table.labels[dimension][at] for at in rows[dimension].unique())
    return {place.area for place in places if place.area}


def _in_periods(table: Table, periods: set[Period]) -> Table:
    if periods.issuperset(table.periods):
        return table
    kept = pl.col("period").is_in([at for at, period in enumerate(table.periods) if period in periods])
    table = replace(table, labels=dict(table.labels), frame=table.frame.filter(kept))
    table.relabel("period", [period if period in periods else None for period in table.periods])
    return table


def _stacked(tables: Sequence[Table]) -> Table:
    if not tables[1:]:
        return tables[0]
    labels = {
        name: list(dict.fromkeys(label for table in tables for label in table.labels[name]))
        for name in tables[0].labels
    }
    frames = []
    for table in tables:
        own = replace(table, labels=dict(table.labels))
        for name, every in labels.items():
            position = {label: at for at, label in enumerate(every)}
            codes = pl.Series([position[label] for label in own.labels[name]], dtype=pl.Int32)
            own.frame = own.frame.with_columns(codes.gather(own.frame[name]).alias(name))
        frames.append(own.frame)
    frame = pl.concat(frames, how="diagonal_relaxed")
    bounds = [pl.coalesce(end, "value") for end in ("least", "most") if end in frame]
    source = ", ".join(table.source for table in tables)
    return replace(tables[0], source=source, labels=labels, frame=frame.with_columns(bounds))


@dataclass
class RegionTables:
    """`tree` has every area. Its `population` tables say how much each weighs."""

    tree: Areas
    population: Sequence[Table]

    @cached_property
    def _people(self) -> pl.DataFrame:
        return area_sizes(self.population)

    @cached_property
    def sizes(self) -> dict[str, float]:
        """An area that no table counts has the sum of its parts, or else one person."""
        counted = dict(self._people.group_by("area").agg(pl.max("people")).rows())
        leaves = [max(counted.get(leaf, 1), 1) for leaf in self.tree.leaves]
        return {code: sum(leaves[at] for at in inside) for code, inside in self.tree.leaves_in.items()}

    def _held(self, named: Iterable[str]) -> dict[str, float]:
        """The share of each area's people who live in the named ones."""
        held: dict[str, float] = defaultdict(float)
        for leaf in {self.tree.leaves[at] for code in named for at in self.tree.leaves_in[code]}:
            for code in self.tree.lineage(leaf):
                held[code] += self.sizes[leaf] / self.sizes[code]
        return held

    def counted_share(self, tables: Iterable[Table]) -> float:
        """The share of the nation's people who live in the areas that these tables count."""
        named = [named_areas(table) if "area" in table.labels else {self.tree.root} for table in tables]
        return self._held(set().union(*named))[self.tree.root]

    def _side_by_side(self, tables: Sequence[Table], large: Areas) -> list[Table]:
        """Joins, in each period, the tables that differ only in their small areas: a file for each county."""
        sets: dict[tuple[Period, str, str, frozenset[str]], list[tuple[set[str], list[int]]]] = defaultdict(
            list
        )
        joined: dict[tuple[int, ...], set[Period]] = defaultdict(set)
        for at, table in enumerate(tables):
            small = named_areas(table) - large.by_code.keys() if "area" in table.labels else set()
            for period in table.periods:
                known = sets[period, table.measure, table.use, frozenset(table.labels)]
                for others, alike in known:
                    if small and others and small.isdisjoint(others):
                        others |= small
                        alike.append(at)
                        break
                else:
                    known.append((set(small), [at]))
        for (period, *_), known in sets.items():
            for _, alike in known:
                joined[tuple(alike)].add(period)
        return [
            _stacked([_in_periods(tables[at], periods) for at in alike])
            for alike, periods in sorted(joined.items())
        ]

    def _into_parents(self, rows: pl.DataFrame, table: Table, parents: Mapping[int, int]) -> pl.DataFrame:
        """Replaces the rows of some areas by their parents' sums, where those have no row of their own.

        Rows by age, or totals, are summed only if every area that has values in that period has such rows.
        """
        cell, is_inner = list(table.labels), pl.col("area").is_in(list(parents))
        totals = [name for name in cell if TOTAL in table.labels[name]]
        inner = rows.filter(is_inner).with_columns(
            parent=pl.col("area").replace_strict(parents, default=None, return_dtype=rows["area"].dtype),
            detail=sum(
                (2**at * (pl.col(name) == table.labels[name].index(TOTAL)) for at, name in enumerate(totals)),
                pl.lit(0),
            ),
        )
        parts = inner.group_by("parent", "period", "area", "detail").agg(
            is_given=HAS_VALUE.any(), is_peopled=(pl.col("value").fill_null(1) != 0).any()
        )
        sizes = pl.Series([float(self.sizes.get(place.area, 0)) for place in table.labels["area"]])
        parts = parts.filter("is_given").with_columns(
            share=pl.lit(sizes).gather("area") / pl.lit(sizes).gather("parent"),
            is_peopled=pl.col("is_peopled").any().over("period", "area"),
        )
        peopled, period = pl.col("area").filter("is_peopled").n_unique(), ["parent", "period"]
        parts = parts.filter(
            peopled.over(*period, "detail") == peopled.over(period),
            pl.sum("share").over(*period, "detail") > MOST * (table.measure in STOCKS),
        )
        sums = inner.join(parts, on=["area", "period", "detail"], how="semi", maintain_order="left")
        sums = sums.with_columns(area="parent").group_by(cell, maintain_order=True).agg(SUMMED_AMOUNTS)
        own = rows.filter(~is_inner)
        sums = sums.join(own.drop_nulls("value"), on=cell, how="anti", maintain_order="left")
        return pl.concat([own.join(sums, on=cell, how="anti", maintain_order="left"), sums], how="diagonal")

    def _summed(self, table: Table, large: Areas) -> Table:
        named = named_areas(table)
        held, lines = self._held(named), {code: self.tree.lineage(code) for code in named}
        labels = list(
            dict.fromkeys([*table.labels["area"], *(Place(up) for line in lines.values() for up in line)])
        )
        position, rows = {label: at for at, label in enumerate(labels)}, table.frame
        table = replace(table, labels={**table.labels, "area": labels})
        by_depth: dict[int, dict[int, int]] = defaultdict(dict)
        for line in lines.values():
            for at, (code, parent) in enumerate(pairwise(line)):
                if code not in large.by_code and held[parent] >= NEARLY_ALL:
                    by_depth[len(line) - at][position[Place(code)]] = position[Place(parent)]
        for _, parents in sorted(by_depth.items(), reverse=True):
            rows = self._into_parents(rows, table, parents)
        return with_areas(replace(table, frame=rows), large)

    def _between_regions(self, table: Table, large: Areas) -> Table:
        """Moves. Where a region has its own rows, those of its small areas are left out."""
        table = replace(table, labels=dict(table.labels))
        for end in (end for end in PLACES if end in table.labels):
            named = named_areas(table, end)
            regions = [
                next(code for code in self.tree.lineage(place.area) if code in large.by_code)
                if place.area
                else None
                for place in table.labels[end]
            ]
            meanings = [
                place if region in (None, place.area) else None if region in named else Place(region)
                for place, region in zip(table.labels[end], regions, strict=True)
            ]
            table.frame = table.frame.filter(
                pl.col(end).is_in([at for at, own in enumerate(meanings) if own])
            )
            table.relabel(end, meanings)
        return table

    def filled(self, tables: Sequence[Table], large: Areas, warn: Callable[[str], None]) -> list[Table]:
        """With estimates of what the small areas lack."""
        gaps = (MissingParts(table, self.tree, large.by_code, self._people, self.sizes) for table in tables)
        return [each.filled(warn) if each.has_any() else each.table for each in gaps]

    def for_regions(self, tables: Sequence[Table], large: Areas) -> list[Table]:
        """The tables for `large`, a tree that ends at the regions."""
        found = []
        for table in self._side_by_side(tables, large):
            places = (place for name in PLACES for place in table.labels.get(name, []))
            if any(place.area and place.area not in large.by_code for place in places):
                if table.use == "rates":
                    raise InputError(
                        f"{table.source} holds rates, and small areas need counts. Give the events."
                    )
                table = (self._summed if "area" in table.labels else self._between_regions)(table, large)
            found += [table] * (len(table.frame) > 0)
        return found


def with_areas(table: Table, areas: Areas) -> Table:
    """The table's rows for the areas of a tree, and those of no area."""
    places = table.labels["area"]
    kept = [at for at, place in enumerate(places) if not place.area or place.area in areas.by_code]
    rows = table.frame.filter(pl.col("area").is_in(kept))
    used = rows["area"].unique().sort()
    return replace(
        table,
        labels={**table.labels, "area": [places[at] for at in used]},
        frame=rows.with_columns((pl.col("area").rank("dense") - 1).cast(pl.Int32)),
    )
