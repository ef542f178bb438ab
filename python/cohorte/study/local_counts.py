"""The rows of the tables `derived_NAME` that are for small areas, as the source `small_area_derived`."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from cohorte.base.axes import AGES, ALL, HOUSEHOLDS, SEXES, Array
from cohorte.base.errors import InputError
from cohorte.base.file_rows import FileRow
from cohorte.base.frames import to_frame
from cohorte.base.notes import WarningRow
from cohorte.base.numbers import readable
from cohorte.reading.area_tree import AreaTree
from cohorte.reading.derived_tables import Stated
from cohorte.register.completion import nearest
from cohorte.register.register import Register
from cohorte.stages.relative_rates import ROWS, Fitted, RelativeRates
from cohorte.stages.special import Special

WIDEST_MISS = 0.01  # Of a count, before a warning says that it is scaled to the parent's.
# What the areas with no rows are left with, over what the parent's rates give them.
WIDEST_RATIO, FEWEST = 2, 20  # A row is doubted beyond both, against what its parent's rates give.
USUAL_OTHERS = (0.8, 1.25)


@dataclass
class LocalCounts:
    """`small_areas` and `stocks` are the sources `small_areas` and `small_area_stocks`.

    With `is_of_households`, its people are without the `special` ones.
    """

    register: Register
    tree: AreaTree
    small_areas: pl.DataFrame
    stocks: pl.DataFrame
    special: Special
    is_of_households: bool = False

    def of(self, quantity: str) -> "LocalCounts":
        return replace(self, is_of_households=True) if quantity == HOUSEHOLDS and self.special else self

    def of_regions(self, year: int) -> Array:
        """Their people, by sex and age."""
        people = self.register.population_on(year).sum(axis=2)
        return np.maximum(people - self.is_of_households * self.special.at(self.tree.large.leaves, year), 0)

    @cached_property
    def _years(self) -> dict[str, list[int]]:
        return dict(self.stocks.group_by("area").agg(pl.col("year").unique().sort()).rows())

    @cached_property
    def _people(self) -> dict[tuple[str, int], Array]:
        rows = self.stocks.sort("area", "year", "sex")
        people = rows["people"].list.to_array(len(AGES)).to_numpy().reshape(-1, len(SEXES), len(AGES))
        return dict(zip(rows.select("area", "year").gather_every(len(SEXES)).rows(), people, strict=True))

    def size_of(self, area: str) -> float:
        """Its people at the base."""
        base, large = self.register.base_year, self.tree.large
        people = (
            self.register.population_on(base)[large.leaves_in[area]]
            if area in large.by_code
            else self._people[area, base]
        )
        return float(people.sum())

    def is_small(self, row: Stated) -> bool:
        return row.cell.area not in self.tree.large.by_code

    def counted_year(self, row: Stated) -> int:
        year = nearest(self._years[row.cell.area], row.cell.year)
        if row.cell.year > self.register.base_year:
            row.record.fail(
                f"a small area's rows are for {self.register.base_year} or before. It follows its parent's "
                "targets, or a target in scenarios.csv."
            )
        if abs(year - row.cell.year) > 1 and not row.record["rate"]:
            row.record.fail(
                f"a count needs the area's population of {row.cell.year} to go with it. Give a `rate`."
            )
        return year

    def people(self, row: Stated) -> Array:
        """By sex and age, in the cells of a small area's row."""
        people = self._people[row.cell.area, year := self.counted_year(row)]
        if self.is_of_households:
            people = np.maximum(
                people - self.special.at(self.tree.finest_in(row.cell.area), year).sum(axis=0), 0
            )
        return people[row.cell.sexes, row.cell.ages]

    def of_parents(self, rows: Sequence[Stated]) -> Iterator[Stated]:
        """Where small areas' rows for the same cells make up all of their parent, their sum."""
        alike: dict[str, dict[str, Stated]] = defaultdict(dict)
        for row in rows:
            alike[str(row.cell._replace(area=self.tree.projected_parent(row.cell.area)))][row.cell.area] = row
        for own in alike.values():
            outer = [row for area, row in own.items() if not own.keys() & self.tree.whole.lineage(area)[1:]]
            parent = self.tree.projected_parent(outer[0].cell.area)
            if sum(len(self.tree.finest_in(row.cell.area)) for row in outer) == len(
                self.tree.finest_in(parent)
            ):
                total = sum(
                    row.amount * (self.people(row).sum() if row.record["rate"] else 1) for row in outer
                )
                record = FileRow(
                    f"{outer[0].record.where} and the other small areas of {parent}", {"value": "sum"}
                )
                yield Stated(outer[0].cell._replace(area=parent), total, record)

    def frame(self, quantity: str, rows: Sequence[Stated], categories: Sequence[str]) -> pl.DataFrame:
        large = self.tree.large

        def cells(row: Stated) -> tuple:
            (year, area, sexes, ages, category), parent = row.cell, self.tree.projected_parent(row.cell.area)
            if category not in (ALL, *categories):
                row.record.fail(f"{parent} has no category {category!r}. Add its rates with no area.")
            return (
                *(
                    quantity,
                    parent,
                    area,
                    row.record.where,
                    year,
                    self.counted_year(row),
                    ages.start,
                    ages.stop - 1,
                ),
                [large.leaves[at] for at in large.leaves_in[parent]],
                list(categories) if category == ALL else [category],
                [SEXES[at] for at in sexes],
                *(row.amount, bool(row.record["rate"])),
            )

        return pl.DataFrame(list(map(cells, rows)), ROWS, orient="row")

    def _fitter(self, rates: pl.DataFrame, years: Sequence[int]) -> RelativeRates:
        axes = {"year": years, "area": self.tree.large.leaves, "sex": SEXES, "age": AGES}
        people = np.stack([self.register.population_on(year).sum(axis=2) for year in years])
        return RelativeRates(
            rates, self.small_areas, self.stocks, to_frame(axes, population=people), self.special.rows
        )

    def at_the_rates(self, quantity: str, rates: pl.DataFrame, rows: Sequence[Stated]) -> Iterator[float]:
        """What `rates`, as `derived_rates` has them, give for the whole area of each row."""
        large, known = self.tree.large, dict[tuple[str, int], Array]()
        for row in rows:
            parent, year = self.tree.projected_parent(row.cell.area), row.cell.year
            if (parent, year) not in known:
                regions = [large.leaves[at] for at in large.leaves_in[parent]]
                known[parent, year] = (
                    self._fitter(rates, [year]).of_parent(quantity, regions, year, year).sum(axis=0)
                )
            people = (
                self.people(row)
                if self.is_small(row)
                else self.of_regions(year)[large.leaves_in[parent]].sum(axis=0)
            )
            yield float((people * known[parent, year]).sum())

    def checked(self, rates: pl.DataFrame, rows: pl.DataFrame) -> list[WarningRow]:
        if rows.is_empty():
            return []
        fitter = self._fitter(rates, sorted(set(rows["counted_year"])))
        fitter.frame(rows)
        return [warning for fitted in fitter.fitted for warning in _doubts(fitted)]


def _doubts(fitted: Fitted) -> Iterator[WarningRow]:
    gaps = fitted.rows.with_columns(gap=(pl.col("reached") - pl.col("wanted")).abs() / (pl.col("wanted") + 1))
    worst = gaps.sort("gap", descending=True, maintain_order=True).row(0, named=True)
    where = f"{worst['quantity']} of {worst['parent']}"
    if fitted.others < 0.01 and worst["gap"] > WIDEST_MISS:
        raise InputError(
            f"{worst['source']}: the small areas' rows come to more than all the {where}. Check their unit, "
            "or add the parent's total."
        )
    is_far = ~(pl.col("wanted") / pl.col("usual")).is_between(1 / WIDEST_RATIO, WIDEST_RATIO)
    if far := gaps.filter(is_far, (pl.col("wanted") - pl.col("usual")).abs() > FEWEST).to_dicts():
        message = (
            f"{far[0]['source']}: {far[0]['area']} has {readable(far[0]['wanted'], 0)} where the rates of "
            f"the {where} give {readable(far[0]['usual'], 0)}, and {len(far) - 1} more rows are as far off. "
            "Its newcomers keep that ratio. Count people where they live, not where they study or work."
        )
        yield WarningRow("derived", far[0]["area"], far[0]["year"], message)
    if worst["gap"] > WIDEST_MISS:
        message = (
            f"{worst['source']}: {worst['area']} gets {readable(worst['reached'], 0)} for its "
            f"{readable(worst['wanted'], 0)}, so that the small areas add up to the {where}. Check that the "
            "rows agree."
        )
        yield WarningRow("derived", worst["parent"], worst["year"], message)
    elif not USUAL_OTHERS[0] <= fitted.others <= USUAL_OTHERS[1]:
        message = (
            f"The small areas' rows leave the rest of the {where} at {readable(fitted.others, 2)} times its "
            "rates. Add the parent's total, or the other areas' rows."
        )
        yield WarningRow("derived", worst["parent"], worst["year"], message)
