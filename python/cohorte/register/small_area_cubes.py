"""The cubes of one parent's small areas, fitted from the parent's own ages and rates."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from cohorte.base.axes import FEMALE, MOTHER_AGES, OPEN_AGE, SEXES, Array
from cohorte.base.errors import InputError, some_of
from cohorte.base.notes import year_spans
from cohorte.demography.arithmetic import grouped, ratio
from cohorte.reading.area_tree import AreaTree
from cohorte.reading.areas import NOWHERE, Areas, Place
from cohorte.reading.boundary_changes import area_sizes
from cohorte.reading.periods import Period
from cohorte.reading.table import AMOUNTS, Table
from cohorte.reading.vocabulary import Ages
from cohorte.register.completion import crosstabs_of, fit_period, nearest
from cohorte.register.crosstab import Crosstab, make_crosstab
from cohorte.register.cube_layout import CubeLayout
from cohorte.register.margin import Grouping, Margin
from cohorte.register.missing_parts import FEWEST_MISSED
from cohorte.register.region_tables import named_areas, with_areas
from cohorte.register.register import Register
from cohorte.register.standard_schedules import LEAST_EXPOSURE, exposure_on, migration_rates, standard_events

# Column name: the measure, its counterpart, and the component whose number of years is used.
EVENTS = {
    "births": ("births", None, "fertility"),
    "deaths": ("deaths", None, "mortality"),
    "abroad_in": ("immigration", "abroad", "migration"),
    "abroad_out": ("emigration", "abroad", "migration"),
    "rest_of_country_in": ("immigration", "rest_of_country", "migration"),
    "rest_of_country_out": ("emigration", "rest_of_country", "migration"),
}
OBSERVED = "From its tables."


class Stock(NamedTuple):
    people: Array  # area, sex, age
    has_ages: bool
    estimated_from: int  # The first age whose cells are split from coarser counts.
    guessed: Array  # area: the part of its people that stands for missing values, or for a former area's.


class Block(NamedTuple):
    """One measure and year of one parent's areas, with axes (area, sex, group)."""

    measure: str
    year: int
    value: Array
    exposure: Array
    is_observed: np.ndarray  # area
    is_used: bool = True  # Whether it is in its window.


def _named(crosstabs: Sequence[Crosstab]) -> set[str | None]:
    return {label.area for crosstab in crosstabs for label in crosstab.labels[0] if isinstance(label, Place)}


def _has_ages(crosstabs: Sequence[Crosstab]) -> bool:
    return any(len(crosstab.labels[-1]) > 1 for crosstab in crosstabs)


@dataclass
class ParentCubes:
    """`used` gets the years of each measure, by how they were obtained."""

    register: Register
    areas: Areas  # The parent is its root.
    tables: list[Table]
    takes_later_ages: bool
    used: dict[tuple[str, str], set[int]]
    counted: dict[float, Array] = field(default_factory=dict)  # By group, at each count up to the base.
    dates_with_ages: int = 0

    def without(self, people: Callable[[float], Array] | None) -> "ParentCubes":
        """The same with its stocks less these people, who are given by date."""
        if not people:
            return self
        others = copy(self)
        others.stocks = {
            year: stock._replace(people=np.maximum(stock.people - people(year), 0))
            for year, stock in self.stocks.items()
        }
        others.counted = {
            date: np.maximum(own - grouped(people(date)), 0) for date, own in self.counted.items()
        }
        return others

    def own(self, measure: str, year: int) -> Array:
        """The parent's cube with axes (1, sex, 1, age), in that year or the nearest that has it.

        A measure with no history has the standard schedule.
        """
        if not self.register.detail[measure]:
            layout = CubeLayout.of(measure, [], self.areas.nation_alone(), by_birthplace=False)
            return standard_events(layout, self.own("population", year))
        known = [each for each, detail in self.register.detail[measure].items() if detail.by_region]
        last = self.register.base_year - (measure != "population")
        year = nearest([each for each in known if each <= last] or self.register.detail[measure], year)
        regions = self.register.areas.leaves_in[self.areas.root]
        return self.register.cube(measure, year)[regions].sum(axis=(0, 2), keepdims=True)

    def _structure(self, year: int, layout: CubeLayout) -> Array:
        people = self.own("population", year) + LEAST_EXPOSURE
        alone = exposure_on(replace(layout, areas=self.areas.nation_alone()), people)
        return np.broadcast_to(alone, layout.shape)

    def _age_patterns(self, tables: Sequence[Table], layout: CubeLayout) -> dict[float, Array]:
        """Each area's share of each age, from every table with ages, by date as a fraction of years."""
        by_date: dict[float, list[Crosstab]] = defaultdict(list)
        base = self.register.base_year
        for table in (table for table in tables if len(table.labels.get("age", [])) > 1):
            for (position,), rows in table.frame.partition_by("period", as_dict=True).items():
                year = table.periods[position].first_year
                date = year + (table.periods[position].first_month - 1) / 12
                if date <= base or (self.takes_later_ages and base not in by_date):
                    by_date[date] += filter(None, [make_crosstab(table, Period(year, year), rows, layout)])
        patterns: dict[float, Array] = {}
        for date, crosstabs in sorted(by_date.items()):
            if _has_ages(crosstabs) and max(patterns, default=0) < base:
                cube = fit_period(layout, crosstabs, self._structure(int(date), layout), "counts")
                if date <= base and any(crosstab.table.use == "counts" for crosstab in crosstabs):
                    self.counted[date] = grouped(layout.fold_ages(cube)[0][:, :, 0])
                patterns[date] = ratio(cube, cube.sum(axis=0)) + 1e-6 / len(cube)
        self.dates_with_ages = len(patterns)
        return patterns

    def _counts(self, tables: Sequence[Table], layout: CubeLayout) -> dict[int, list[Crosstab]]:
        """By year, if they name most of the finest areas. The last must name all."""
        base, leaves = self.register.base_year, self.areas.leaves
        by_year = defaultdict(list)
        for table in (table for table in tables if table.use != "pattern"):
            for crosstab in crosstabs_of(table, layout, base):
                by_year[crosstab.period.first_year].append(crosstab)
        most = max((len(_named(own).intersection(leaves)) for own in by_year.values()), default=0)
        if not most:
            raise InputError(
                f"No table gives the population of the small areas of {self.areas.root} on 1 January {base} "
                f"or before ({some_of(leaves)}). Add one, or remove them from areas.csv."
            )
        found = {
            year: own for year, own in by_year.items() if 2 * len(_named(own).intersection(leaves)) > most
        }
        if absent := sorted(set(leaves) - _named(found[max(found)])):
            raise InputError(
                f"No population on 1 January {max(found)} for the small areas {some_of(absent)}. Add their "
                "rows, with 0 if nobody lives there; or if they are gone, add them to former_areas.csv."
            )
        return found

    def _estimated_from(self, crosstabs: Sequence[Crosstab]) -> int:
        """The age up to which a table has the finest areas by sex and single age."""
        exact = [0]
        for crosstab in crosstabs:
            if set(SEXES) <= set(crosstab.labels[1]) and _named([crosstab]) >= set(self.areas.leaves):
                ages = [label for label in crosstab.labels[-1] if isinstance(label, Ages)]
                wide = [
                    age.first
                    for age in ages
                    if age.first != age.last and Ages(age.first, age.first) not in ages
                ]
                exact.append(min([OPEN_AGE + 1, *(age for age in wide if age < OPEN_AGE)]) if ages else 0)
        return max(exact)

    def _guessed(self, tables: Sequence[Table], year: int) -> Array:
        guessed = np.zeros(len(self.areas.leaves))
        for table in (table for table in tables if "guessed" in table.frame):
            dates = [at for at, period in enumerate(table.periods) if period.start == dt.date(year, 1, 1)]
            parts = table.frame.filter(pl.col("period").is_in(dates)).group_by("area")
            for at, own, people in parts.agg(pl.sum("guessed", "value")).filter(pl.col("guessed") > 0).rows():
                guessed[self.areas.leaves_in.get(table.labels["area"][at].area, [])] = own / people
        return guessed

    @cached_property
    def stocks(self) -> dict[int, Stock]:
        """The areas' tables give their shares, and the parent's counts the level of each sex and age."""
        tables = [table for table in self.tables if table.measure == "population"]
        layout = CubeLayout.of("population", tables, self.areas, by_birthplace=False)
        crosstabs, patterns = self._counts(tables, layout), self._age_patterns(tables, layout)
        indices = (
            np.zeros(layout.shape[0], int),
            np.arange(2),
            np.zeros(1, int),
            np.minimum(layout.ages, OPEN_AGE),
        )
        groupings = tuple(Grouping(index, ("",) * (index.max() + 1)) for index in indices)
        found = {}
        for year in sorted({*crosstabs, self.register.base_year}):
            source, start = crosstabs.get(year, crosstabs[max(crosstabs)]), self._structure(year, layout)
            if patterns:
                weights = (np.interp(year, list(patterns), unit) for unit in np.eye(len(patterns)))
                start = start * sum(
                    w * pattern for w, pattern in zip(weights, patterns.values(), strict=True) if w
                )
            if source[1:]:
                # Taken as shares, several tables would not keep their sizes against each other.
                start = fit_period(layout, source, start)
            parent = Margin("the parent", "counts", range(1), groupings, self.own("population", year))
            people = layout.fold_ages(fit_period(layout, source, start, "shares", [parent]))[0][:, :, 0]
            # A table of shares leaves a trace in its empty cells.
            people[people.sum(axis=(1, 2)) < 1e-3] = 0
            if year in crosstabs:
                self.counted[year] = grouped(people)
            if (detail := self.register.detail["population"].get(year)) and detail.by_region:
                has_ages = year in crosstabs and _has_ages(source)
                found[year] = Stock(
                    people, has_ages, self._estimated_from(source) * has_ages, self._guessed(tables, year)
                )
                lent = (
                    f"the age pattern of {year_spans(map(int, patterns))}"
                    if patterns
                    else "the parent's ages"
                )
                how = (
                    "Its tables"
                    + f" of {max(crosstabs)}" * (year not in crosstabs)
                    + f" with {lent}" * (not has_ages)
                )
                self.used["population", f"{how}, scaled to the parent's counts by sex and age."].add(year)
        return found

    @cached_property
    def _sizes(self) -> pl.DataFrame:
        """The least and the most that the finest areas' tables count: several may overlap, or be parts."""
        tables = [table for table in self.tables if table.measure == "population"]
        sizes = pl.concat([area_sizes([]), *(area_sizes([table]) for table in tables)])
        sizes = sizes.filter(pl.col("area").is_in(self.areas.leaves) & all(t.use == "counts" for t in tables))
        by_area = sizes.group_by("date", "area").agg(least=pl.max("people"), most=pl.sum("people"))
        return by_area.group_by("date").agg(pl.sum("least", "most")).sort("date")

    def as_counted(self, year: int) -> tuple[int, float, float]:
        """The nearest year with a count, the areas' people before they were scaled, and the parent's."""
        year = nearest(
            [each for each in self.stocks if each in self.counted] or [int(max(self.counted))], year
        )
        whole, sizes = (
            self.own("population", year).sum(),
            self._sizes.filter(pl.col("date").dt.year() == year),
        )
        return year, np.clip(whole, *sizes.row(0)[1:]) if len(sizes) else whole, whole

    def _expected(self, measure: str, year: int, exposure: Array, layout: CubeLayout) -> Array:
        """Indirect standardisation: the areas' exposure at the parent's rates (for arrivals, its ages)."""
        at_risk = exposure_on(layout, exposure + LEAST_EXPOSURE / len(exposure))
        ages = np.clip(layout.ages, layout.final_ages[0], layout.final_ages[-1]) - layout.final_ages[0]
        events = migration_rates(layout.ages)
        if any(known < self.register.base_year for known in self.register.detail[measure]):
            events = self.own(measure, year)[..., ages] / np.bincount(ages)[ages]
        if measure == "immigration":
            at_risk = at_risk.sum(axis=(1, 3), keepdims=True) * np.ones((2, 1, 1))
        return (events + 1e-9) * at_risk / at_risk.sum(axis=0)

    def tables_of(self, name: str) -> list[Table]:
        measure, counterpart, _ = EVENTS[name]
        found = (table.of_counterpart(counterpart) for table in self.tables if table.measure == measure)
        return [table for table in found if table]

    def events(self, name: str, kept_years: int, used_years: int) -> list[Block]:
        """Those of its last periods. With no table, one year at the parent's rates."""
        measure, tables, last = EVENTS[name][0], self.tables_of(name), self.register.base_year - 1
        layout = CubeLayout.of(measure, tables, self.areas, by_birthplace=False)
        crosstabs = defaultdict(list)
        for crosstab in (crosstab for table in tables for crosstab in crosstabs_of(table, layout, last)):
            crosstabs[crosstab.period].append(crosstab)
        periods, blocks = sorted(crosstabs)[-kept_years:], []
        is_named = np.zeros(len(self.areas.leaves), bool)
        is_named[
            [at for table in tables for code in named_areas(table) for at in self.areas.leaves_in[code]]
        ] = True
        for period in periods or [Period(last, last)]:
            ends = (nearest(self.stocks, year) for year in (period.first_year, period.last_year + 1))
            exposure = np.mean([self.stocks[year].people for year in ends], axis=0)
            expected = self._expected(measure, period.last_year, exposure[:, :, None], layout)
            cube = fit_period(layout, crosstabs[period], expected, "counts") / len(period.years)
            is_missed = ~is_named & (expected.sum(axis=(1, 2, 3)) * len(periods) >= FEWEST_MISSED)
            cube[is_missed] = expected[is_missed]
            by_age = layout.fold_ages(cube)[0][:, :, 0]
            if measure == "births":
                by_mother, by_age = by_age.sum(axis=1), np.zeros(exposure.shape)
                by_age[:, FEMALE, MOTHER_AGES.start : MOTHER_AGES.stop] = by_mother
            is_used, is_observed = period not in periods[:-used_years], ~is_missed & bool(periods)
            blocks.append(
                Block(name, period.last_year, grouped(by_age), grouped(exposure), is_observed, is_used)
            )
            how = "Its tables have no age: indirect standardisation on the parent's rates."
            how = OBSERVED if _has_ages(crosstabs[period]) else how
            how = how if periods else "No table gives it: every area has its parent's rates."
            self.used[name, how].update(period.years)
            if missed := [self.areas.leaves[at] for at in np.flatnonzero(is_missed)]:
                self.used[name, f"No row names {some_of(missed)}: the parent's rates apply."].update(
                    period.years
                )
        return blocks


def tables_by_parent(tree: AreaTree, tables: Sequence[Table]) -> Iterator[tuple[Areas, list[Table]]]:
    """For each large area that has small ones, a tree with it as the root, and the rows of those."""
    parent_of = {Place(area.code): tree.projected_parent(area.code) for area in tree.small}
    parts = []
    for table in tables:
        parents = pl.Series([parent_of.get(place) for place in table.labels["area"]], dtype=pl.String)
        rows = table.frame.with_columns(parent=parents.gather(table.frame["area"]))
        if NOWHERE in table.labels["area"]:
            # Each parent takes its part of the rows of unknown area, which its own cube then shares out.
            sizes = rows.drop_nulls("parent").group_by("period", "parent").agg(size=pl.sum("value"))
            sizes = sizes.with_columns(pl.col("size") / pl.sum("size").over("period"))
            unknown = table.frame.filter(area=table.labels["area"].index(NOWHERE)).join(sizes, on="period")
            rows = pl.concat([rows, unknown.with_columns(AMOUNTS * pl.col("size")).drop("size")])
        parts.append(rows.partition_by("parent", as_dict=True))
    for parent, areas in tree.by_parent().items():
        own = [(table, part[parent,]) for table, part in zip(tables, parts, strict=True) if (parent,) in part]
        yield areas, [with_areas(replace(table, frame=rows), areas) for table, rows in own]
