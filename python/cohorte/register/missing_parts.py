"""Estimates of small areas' missing counts, so that a sum of areas is neither short nor missing."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from cohorte.base.axes import FLOWS, Array
from cohorte.base.errors import some_of
from cohorte.base.numbers import readable
from cohorte.reading.areas import Areas
from cohorte.reading.periods import Period
from cohorte.reading.suppressed import inferred_bounds
from cohorte.reading.table import HAS_VALUE, Table
from cohorte.reading.vocabulary import TOTAL, UNKNOWN
from cohorte.register.completion import fit_period
from cohorte.register.crosstab import make_crosstab
from cohorte.register.cube_layout import CubeLayout
from cohorte.register.standard_schedules import standard_events, standard_population

MEASURES = ("population", "births", "deaths", *FLOWS)
FEWEST_MISSED = 10  # An area with no row at all is taken to have had no events if fewer were expected.
MOST = 0.5  # The part of a period's count that must be given for the rest to be estimated.
FEWEST_AT_A_LIMIT = 10
CELL = ("area", "sex", "age")
WHEN = ["area", "period"]


@dataclass
class MissingParts:
    """Of one table. `people` are the `area_sizes` of the population, and `sizes` each area's largest."""

    table: Table
    tree: Areas
    large: Collection[str]
    people: pl.DataFrame
    sizes: Mapping[str, float]

    @cached_property
    def _codes(self) -> pl.Series:
        return pl.Series([place.area for place in self.table.labels["area"]], dtype=pl.String)

    @cached_property
    def _is_part(self) -> pl.Expr:
        """The rows of the small areas that have values, and hold no other that has."""
        named = set(self._codes.gather(self.table.frame.filter(HAS_VALUE)["area"].unique()).drop_nulls())
        parts = named.difference(self.large, *(self.tree.lineage(code)[1:] for code in named))
        return pl.col("area").is_in([at for at, code in enumerate(self._codes) if code in parts])

    @cached_property
    def _counts(self) -> pl.DataFrame:
        """Each part's `count` in each period. Where it `is_missing`, from the periods around it.

        People are missing only between two counts: before its first, an area may not have existed.
        """
        rows, periods = self.table.frame.filter(self._is_part), self.table.periods
        own = rows.group_by(WHEN).agg(
            is_given=HAS_VALUE.any(), count=pl.sum("value"), gaps=pl.col("value").null_count()
        )
        times = pl.DataFrame(
            [(at, each.start, round((each.end - each.start).days / 30)) for at, each in enumerate(periods)],
            schema={"period": rows["period"].dtype, "date": pl.Date, "months": pl.Int32},
            orient="row",
        ).join(own.filter("is_given"), on="period", how="semi")
        grid = rows.select("area").unique().join(times, how="cross").join(own, on=WHEN, how="left")
        grid = grid.with_columns(code=pl.lit(self._codes).gather("area")).sort("date", "area")
        known = pl.when("is_given").then("count")
        before, after = (
            each.over("area", "months") for each in (known.forward_fill(), known.backward_fill())
        )
        if self.table.measure == "population":
            is_expected = (before > 0) & (after > 0)
        else:
            people = self.people.rename({"area": "code"}).sort("date")
            grid = grid.join_asof(people, on="date", by="code", strategy="nearest", check_sortedness=False)
            is_expected = (pl.col("people").fill_null(1) > 0) & (
                pl.min_horizontal(before, after) >= FEWEST_MISSED * pl.col("is_given").is_null()
            )
        is_given = pl.col("is_given").fill_null(False)
        return grid.with_columns(
            is_given=is_given,
            is_missing=(~is_given & is_expected).fill_null(False),
            count=pl.coalesce(known.interpolate_by("date").over("area", "months"), before, after),
        ).filter(pl.col("is_given") | pl.col("is_missing"))

    @cached_property
    def _bounds(self) -> tuple[float, float] | None:
        """A table that shows many counts just above a limit, and none under it, hides the small ones."""
        values = self.table.frame["value"]
        least, most = inferred_bounds(values)
        is_clear = "most" not in self.table.frame and (values == most + 1).sum() >= FEWEST_AT_A_LIMIT
        return (least, most) if is_clear else None

    def _start(self, layout: CubeLayout, period: int) -> Array:
        """Standard ages, at each area's size. One with no value in the period has its own usual level."""
        stock = CubeLayout.of("population", [], self.tree, by_birthplace=False)
        start = standard_population(layout if layout.measure == "population" else stock)
        start = start if layout.measure == "population" else standard_events(layout, start)
        sizes = np.array([self.sizes[leaf] for leaf in self.tree.leaves], float)
        own = self._counts.filter(period=period)
        given = own.filter("is_given")
        people_a_count = sum(self.sizes[code] for code in given["code"]) / max(sum(given["count"]), 1)
        for code, count in own.filter("is_missing").select("code", "count").rows():
            sizes[self.tree.leaves_in[code]] *= (count + 1e-6) * people_a_count / self.sizes[code]
        for code, gaps in given.filter(pl.col("gaps") > 0).select("code", "gaps").rows():
            # A village whose cells are mostly hidden is larger than those that it shows.
            sizes[self.tree.leaves_in[code]] += gaps / 2
        return start * sizes[:, None, None, None]

    def _estimates(self, rows: pl.DataFrame) -> Array:
        """For rows that differ only in area, sex and age. An unknown category has none."""
        labels = {name: own for name, own in self.table.labels.items() if name in (*CELL, "period")}
        table, period = replace(self.table, labels=labels), rows["period"][0]
        if bounds := self._bounds:
            is_hidden = pl.col("is_open") & pl.col("value").is_not_null().any().over("area")
            ends = (pl.coalesce("value", pl.when(is_hidden).then(end)) for end in bounds)
            table.infers_bounds, rows = (
                True,
                rows.with_columns(**dict(zip(("least", "most"), ends, strict=True))),
            )
        layout = CubeLayout.of(table.measure, [table], self.tree, by_birthplace=False)
        year = table.periods[period].first_year
        if not (crosstab := make_crosstab(table, Period(year, year), rows, layout)):
            return np.full(len(rows), np.nan)
        cube = fit_period(layout, [crosstab], self._start(layout, period), "counts").sum(axis=2)
        by_area = [cube[self.tree.leaves_in.get(code, [])].sum(axis=0) for code in self._codes]
        sexes, ages = (
            np.array(
                [
                    layout.cells(axis, TOTAL if label == UNKNOWN else label) * (label != UNKNOWN)
                    for label in labels.get(name, [TOTAL])
                ],
                float,
            )
            for name, axis in (("sex", 1), ("age", 3))
        )
        at = tuple(rows[name].to_numpy() if name in labels else 0 for name in CELL)
        return (sexes @ np.array(by_area) @ ages.T)[at]

    def _warn(self, rows: pl.DataFrame, warn: Callable[[str], None]) -> None:
        """Of the estimates that have no bounds. Those that have were warned of when they were read."""
        lacking = rows.filter("is_open", pl.col("most").is_null() if "most" in rows else True)
        if len(lacking):
            areas = lacking.group_by("area").len().sort("len", "area", descending=[True, False])["area"]
            names = some_of([self.tree.by_code[code].name for code in self._codes.gather(areas)])
            warn(
                f"{self.table.source} lacks {readable(len(lacking))} of its small areas' values, in {names}. "
                "They are estimated from the other areas and dates. Add them, with 0 where there are none."
            )

    def filled(self, warn: Callable[[str], None]) -> Table:
        """The table with estimates, marked in the column `guessed`. A period that lacks most is dropped."""
        table, counts, cell = self.table, self._counts, [name for name in self.table.labels if name != "area"]
        lacking = pl.col("count").filter("is_missing").sum() > (1 - MOST) * pl.sum("count")
        if thin := counts.filter(lacking.over("period"))["period"].unique().sort().to_list():
            warn(
                f"{table.source} lacks most of its small areas in "
                f"{some_of([str(table.periods[at]) for at in thin])}, so their rows are left out there."
            )
        counts = counts.filter(~pl.col("period").is_in(thin))
        given = table.frame.filter(self._is_part).join(
            counts.filter("is_given"), on=WHEN, how="semi", maintain_order="left"
        )
        # A cell that no area has is not a gap: the table has less detail then.
        cells = given.filter(HAS_VALUE).select(cell).unique(maintain_order=True)
        blank = counts.filter("is_missing").select(WHEN).join(cells, on="period", maintain_order="left_right")
        own = pl.concat(
            [given.join(cells, on=cell, how="semi", maintain_order="left"), blank], how="diagonal"
        )
        rows = pl.concat(
            [table.frame.filter(~self._is_part), own.with_columns(is_open=pl.col("value").is_null())],
            how="diagonal",
        ).with_columns(pl.col("is_open").fill_null(False))
        self._warn(rows, warn)
        slices = [name for name in table.labels if name not in CELL]
        parts = [
            part.with_columns(estimate=self._estimates(part)) if part["is_open"].any() else part
            for part in rows.partition_by(slices)
        ]
        estimate = pl.when("is_open").then(pl.col("estimate").fill_nan(None))
        rows = pl.concat([rows.clear().with_columns(estimate=0.0), *parts], how="diagonal").with_columns(
            pl.coalesce(estimate, name).alias(name) for name in ("value", "least", "most") if name in rows
        )
        guessed = pl.coalesce(estimate, "guessed" if "guessed" in rows else 0.0, 0.0)
        return replace(table, frame=rows.with_columns(guessed=guessed).drop("is_open", "estimate"))

    def has_any(self) -> bool:
        table = self.table
        if table.measure not in MEASURES or table.use != "counts" or "area" not in table.labels:
            return False
        if all(code is None or code in self.large for code in self._codes):
            return False
        return table.frame.filter(self._is_part)["value"].has_nulls() or self._counts["is_missing"].any()
