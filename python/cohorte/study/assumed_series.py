"""From assumed cells to the source `assumptions`: a row for each schedule, with no overlap or gap."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import polars as pl

from cohorte.base.axes import ALL, BIRTHPLACES, FLOWS, OPEN_AGE, SEXES
from cohorte.base.errors import some_of
from cohorte.base.notes import WarningRow, year_spans
from cohorte.base.numbers import readable
from cohorte.engine.assumed_years import NET
from cohorte.reading.assumed_names import COUNT, SHARE
from cohorte.stages.assumed import BOYS, ROWS
from cohorte.stages.assumed_ages import LIFE, members_of
from cohorte.study.assumed_cells import PER_PERSON, Cells

TOPIC = "assumptions"
SERIES = ["component", "scenario", "area", "sex", "birthplace", "unit", "year", "source", "by_cohort"]
CELL = [*SERIES, "first_age", "last_age"]
ROUNDING = 0.005  # The share by which a total may differ from its parts.
HIGHEST_MEAN_RATES = {**dict.fromkeys(FLOWS, 0.5), NET: 0.2}  # Over all ages.
MOST_ABSENT = 0.05  # The part of a table's other years that the ages which one year lacks may hold.
IS_COUNT = pl.col("unit").is_in([COUNT, SHARE])


def _added_up(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.group_by(CELL, maintain_order=True).agg(pl.sum("value"), pl.first("table", "position"))


def _over(column: str) -> list[str]:
    return [name for name in SERIES if name != column]


def _without_birthplace(cells: Cells, has_birthplaces: bool) -> Cells:
    """Mortality is alike for both, and so is everything if the population has none."""
    birthplace, is_alike = pl.col("birthplace"), (pl.col("component") == "mortality") | (not has_birthplaces)
    rows = cells.rows.filter(
        ~(is_alike & (birthplace != ALL) & (birthplace == ALL).any().over(_over("birthplace")))
    )
    Cells(cells.tables, rows).refuse(
        is_alike
        & (birthplace != ALL)
        & (~IS_COUNT | (birthplace.n_unique().over("table") < len(BIRTHPLACES))),
        lambda row: (
            f"{'mortality' if has_birthplaces else 'the population'} has no birthplace. Give the "
            f"{row['component'].replace('_', ' ')} of everyone together."
        ),
    )
    return Cells(
        cells.tables, rows.with_columns(birthplace=pl.when(is_alike).then(pl.lit(ALL)).otherwise(birthplace))
    )


def _without_childs_sex(cells: Cells) -> tuple[Cells, pl.DataFrame]:
    """Also the yearly shares of boys. Where only women are named, they are the mothers."""
    sex, is_fertility = pl.col("sex"), pl.col("component") == "fertility"
    has_boys = (sex == "male").any().over("table")
    cells.refuse(
        is_fertility & has_boys & ~(sex == "female").any().over("table"),
        lambda _: (
            "the sex in fertility is the child's, and there are no girls. Add them, or remove the column."
        ),
    )
    is_split = (sex != ALL).any().over(_over("sex"))
    fertility = cells.rows.filter(is_fertility & ((sex != ALL) | ~is_split))
    boys = (
        fertility.filter(has_boys & (sex != ALL))
        .group_by("scenario", "year", maintain_order=True)
        .agg(pl.first("source", "area"), share=pl.col("value").filter(sex == "male").sum() / pl.sum("value"))
        .filter(pl.col("share").is_not_nan())
    )
    rows = pl.concat([cells.rows.filter(~is_fertility), fertility.with_columns(sex=pl.lit(ALL))])
    return Cells(cells.tables, rows), boys.select(
        "scenario",
        "year",
        "source",
        "area",
        component=pl.lit(BOYS),
        values=pl.concat_list("share"),
    )


def _rates_for_each_sex(rows: pl.DataFrame) -> pl.DataFrame:
    """A rate with no sex is for each that has none of its own. One with no birthplace gives way to both's."""
    sex, birthplace = pl.col("sex"), pl.col("birthplace")
    rows = rows.filter(IS_COUNT | (birthplace != ALL) | (birthplace.n_unique().over(_over("birthplace")) < 3))
    is_shared = ~IS_COUNT & (sex == ALL) & (pl.col("component") != "fertility")
    copies = (
        rows.filter(is_shared & ~(sex == each).any().over(_over("sex"))).with_columns(sex=pl.lit(each))
        for each in SEXES
    )
    return pl.concat([rows.filter(~is_shared), *copies])


class _Alike:
    """Schedules of one component and unit that have the same groups of ages."""

    def __init__(self, cells: Cells, rows: pl.DataFrame) -> None:
        self.cells, self.rows, self.row = cells, rows, rows.row(0, named=True)
        self.first, self.last = np.array(self.row["first_ages"]), np.array(self.row["last_ages"])
        self.values = np.array(rows["values"].to_list())
        self.holds = (self.first[:, None] <= self.first) & (self.last <= self.last[:, None])
        self.is_finest = self.holds.sum(axis=1) == 1
        self.covers = members_of(self.row) > 0

    def _cell(self, group: int, row: int = 0) -> dict[str, Any]:
        own = self.rows.row(row, named=True)
        return own | {"position": own["positions"][group]}

    def missing(self) -> np.ndarray:
        return np.flatnonzero(~self.covers[self.is_finest, : OPEN_AGE + 1].any(axis=0))

    def check(self) -> None:
        component, by_cohort = self.row["component"], self.row["by_cohort"]
        for age in np.flatnonzero(self.covers[self.is_finest].sum(axis=0) > 1)[:1]:
            groups = np.flatnonzero(self.covers[:, age] & self.is_finest)
            other = self.cells.where(self._cell(groups[0]))
            self.cells.fail(self._cell(groups[1]), f"its ages overlap those of {other}. Correct one.")
        if self.row["unit"] in (COUNT, SHARE):
            return
        if component in ("fertility", "mortality") and self.covers[self.is_finest].all(axis=1).any():
            hypothesis = "tfr" if component == "fertility" else "life_expectancy_at_birth"
            self.cells.fail(
                self._cell(0),
                f"a rate of {component} needs ages. Add them, or state {hypothesis} in hypotheses.csv.",
            )
        if component == "mortality" and len(missing := self.missing()):
            absent = (
                f"those born in {year_spans((self.row['year'] - missing).tolist())}"
                if by_cohort
                else f"age {year_spans(missing.tolist())}"
            )
            beside = self._cell(int(np.abs(self.last - missing[0]).argmin()))
            self.cells.fail(
                beside,
                f"next to this row, mortality in {self.row['year']} has no value for {absent}. Add every age "
                "up to 100, or end with an open group such as `85+` or `1940 or earlier`.",
            )
        if component in HIGHEST_MEAN_RATES:
            means = np.abs(self.values[:, self.is_finest]) @ self.covers[self.is_finest, :OPEN_AGE].sum(
                axis=1
            )
            if means.max() > HIGHEST_MEAN_RATES[component] * OPEN_AGE:
                row = int(means.argmax())
                self.cells.fail(
                    self._cell(int(np.abs(self.values[row]).argmax()), row),
                    f"{readable(100 * means[row] / OPEN_AGE, 0)}% of all people would move in one year. "
                    + PER_PERSON,
                )

    def doubts(self) -> Iterator[WarningRow]:
        """Of totals that are not the sum of their parts."""
        if self.row["unit"] == COUNT and not (self.row["component"] == "population" and len(self.missing())):
            parts = self.values @ (self.holds & self.is_finest).T
            excess = (
                np.abs(parts - self.values) - ROUNDING * np.abs(self.values) - self.holds.sum(axis=1) ** 0.5
            )
            if excess.max() > 0:
                row, group = map(int, np.unravel_index(excess.argmax(), excess.shape))
                message = (
                    f"{self.cells.where(self._cell(group, row))}: this total is "
                    f"{readable(self.values[row, group])}, and its ages add up to "
                    f"{readable(parts[row, group])}. The ages are used."
                )
                yield WarningRow(TOPIC, self._cell(group, row)["area"], None, message)

    def _with(self, first: Sequence[int], last: Sequence[int], values: np.ndarray) -> pl.DataFrame:
        order = np.argsort(first)
        return self.rows.with_columns(
            first_ages=pl.lit(np.array(first)[order].tolist(), pl.List(pl.Int32)),
            last_ages=pl.lit(np.array(last)[order].tolist(), pl.List(pl.Int32)),
            values=pl.Series(values[:, order]).arr.to_list(),
        ).select(*ROWS)

    def schedules(self) -> Iterator[pl.DataFrame]:
        """An absent age has no events. Its population is free, within any total."""
        own, missing = self.is_finest, self.missing()
        first, last, values = self.first[own], self.last[own], self.values[:, own]
        if self.row["component"] != "population":
            values = np.pad(values, [(0, 0), (0, len(missing))])
            yield self._with([*first, *missing], [*last, *missing], values)
            return
        yield self._with(first.tolist(), last.tolist(), values)
        for group in np.flatnonzero(~own & self.covers[:, missing].any(axis=1)):
            yield self._with([self.first[group]], [self.last[group]], self.values[:, [group]])


def _absent_ages(cells: Cells, series: pl.DataFrame) -> Iterator[WarningRow]:
    """Ages that one year lacks and the others have. Rates are refused; counts are often listed so."""
    component, varies = pl.col("component"), pl.col("first_ages").n_unique().over(_over("year")) > 1
    events = series.filter(varies, component != "population", IS_COUNT | (component != "mortality"))
    for own in events.partition_by(_over("year")):
        rows, sizes, is_absent = own.to_dicts(), np.zeros(len(LIFE)), []
        for row in rows:
            covers = members_of(row)
            is_absent.append(~covers.any(axis=0))
            sizes += np.abs(row["values"]) / (covers.sum(axis=1) if row["unit"] == COUNT else 1) @ covers
        at = int((np.array(is_absent) @ sizes).argmax())
        if sizes[is_absent[at]].sum() > MOST_ABSENT * sizes.sum():
            row, ages = rows[at], year_spans(LIFE[is_absent[at] & (sizes > 0)].tolist())
            problem = f"{row['year']} has no value for age {ages}, and other years have."
            if row["unit"] != COUNT:
                cells.fail(row, f"{problem} Add it, if need be as 0.")
            yield WarningRow(TOPIC, row["area"], None, f"{cells.where(row)}: {problem} It counts as zero.")


def assumed_series(cells: Cells, has_birthplaces: bool) -> tuple[pl.DataFrame, list[WarningRow]]:
    """The rows of the source, and doubts about them."""
    cells.refuse(
        ~IS_COUNT & ~pl.struct(CELL).is_first_distinct(),
        lambda _: "another row has a rate for the same year of birth. Give one, by age or by year of birth.",
    )
    cells, boys = _without_childs_sex(_without_birthplace(cells, has_birthplaces))
    series = (
        _rates_for_each_sex(_added_up(cells.rows))
        .sort("first_age", "last_age", maintain_order=True)
        .group_by(SERIES, maintain_order=True)
        .agg(
            pl.first("table", "position"),
            first_ages="first_age",
            last_ages="last_age",
            values="value",
            positions="position",
        )
    )
    same = [name for name in SERIES if name != "source"] + ["first_ages"]
    Cells(
        cells.tables, series.with_columns(sources=pl.col("source").over(same, mapping_strategy="join"))
    ).refuse(
        pl.col("sources").list.len() > 1,
        lambda row: (
            f"{some_of(row['sources'])} state the same for {row['year']}. Remove one, or name a `scenario`."
        ),
    )
    frames = [pl.DataFrame(schema=ROWS), boys]
    warnings = {f"absent {each.message.partition(',')[0]}": each for each in _absent_ages(cells, series)}
    for rows in series.partition_by("source", "unit", "first_ages", "last_ages"):
        alike = _Alike(cells, rows)
        alike.check()
        warnings.update((alike.row["source"], warning) for warning in alike.doubts())
        frames += alike.schedules()
    return pl.concat(frames, how="diagonal"), list(warnings.values())
