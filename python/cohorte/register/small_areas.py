"""The tables of small areas, completed parent by parent from the parent's own ages and rates."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import polars as pl

from cohorte.base.axes import FEMALE, MOTHER_AGES, SEXES, Array
from cohorte.base.errors import InputError, some_of
from cohorte.base.frames import Axes, to_frame
from cohorte.base.notes import Note, year_spans
from cohorte.demography.arithmetic import ratio
from cohorte.engine.small_areas import GROUP_STARTS
from cohorte.reading.areas import Areas
from cohorte.reading.periods import Period
from cohorte.reading.small_area_folder import SmallAreaFolder, split_by_parent
from cohorte.reading.table import Table
from cohorte.register.completion import crosstabs_of, fit_period, nearest
from cohorte.register.crosstab import make_crosstab
from cohorte.register.cube_layout import CubeLayout
from cohorte.register.margin import Grouping, Margin
from cohorte.register.register import Register
from cohorte.register.small_area_balance import migration_factors
from cohorte.register.standard_schedules import LEAST_EXPOSURE, exposure_on, migration_rates

TOPIC = "small areas"
# Column name: the measure, its counterpart, and the component whose number of years is used.
EVENTS = {
    "births": ("births", None, "fertility"),
    "deaths": ("deaths", None, "mortality"),
    "abroad_in": ("immigration", "abroad", "migration"),
    "abroad_out": ("emigration", "abroad", "migration"),
    "rest_of_country_in": ("immigration", "rest_of_country", "migration"),
    "rest_of_country_out": ("emigration", "rest_of_country", "migration"),
}
CELL: Axes = {"sex": SEXES, "age": GROUP_STARTS.tolist()}


@dataclass
class SmallAreas:
    """`history` has 1 January populations and events, with exposure, by each age group's first `age`."""

    folder: SmallAreaFolder = field(default_factory=SmallAreaFolder)
    history: pl.DataFrame = field(default_factory=lambda: _frame([], []))
    notes: list[Note] = field(default_factory=list)


class Block(NamedTuple):
    """One measure and year of one parent's areas, with axes (area, sex, group)."""

    measure: str
    year: int
    value: Array
    exposure: Array
    is_observed: bool = True
    is_used: bool = True  # Whether it is in its window.


def _frame(areas: Sequence[str], blocks: Sequence[Block]) -> pl.DataFrame:
    shape = (len(blocks), len(areas), len(SEXES), len(GROUP_STARTS))
    value, exposure = (
        np.reshape([getattr(block, name) for block in blocks], shape) for name in ("value", "exposure")
    )
    names = pl.DataFrame(
        [(*block[:2], *block[4:]) for block in blocks],
        schema={"measure": pl.String, "year": pl.Int32, "is_observed": pl.Boolean, "is_used": pl.Boolean},
        orient="row",
    )
    cells = to_frame({"area": areas, **CELL})
    return names.join(cells, how="cross", maintain_order="left_right").with_columns(
        value=value.ravel(), exposure=exposure.ravel()
    )


def _grouped(cube: Array) -> Array:
    """From (area, sex, 1, age) to (area, sex, group)."""
    return np.add.reduceat(cube[:, :, 0], GROUP_STARTS, axis=-1)


@dataclass
class _Parent:
    register: Register
    areas: Areas  # The parent is its root.
    tables: list[Table]
    spans: Mapping[str, int]
    takes_later_ages: bool
    used: dict[tuple[str, str], set[int]]  # The years of each measure, by how they were obtained.
    shares: dict[float, Array] = field(default_factory=dict)  # Of each group, at each count up to the base.
    dates_with_ages: int = 0

    def own(self, measure: str, year: int) -> Array:
        """The parent's cube with axes (1, sex, 1, age)."""
        regions = self.register.areas.leaves_in[self.areas.root]
        return self.register.cube(measure, year)[regions].sum(axis=(0, 2), keepdims=True)

    def _age_patterns(self, tables: Sequence[Table], layout: CubeLayout) -> dict[float, Array]:
        """Each area's share of each age, from every table with ages, by date as a fraction of years."""
        patterns, base = {}, self.register.base_year
        for table in (table for table in tables if len(table.labels.get("age", [])) > 1):
            for (position,), rows in table.frame.partition_by("period", as_dict=True).items():
                period = table.periods[position]
                date = period.first_year + (period.first_month - 1) / 12
                is_allowed = date <= base or self.takes_later_ages
                if is_allowed and (
                    crosstab := make_crosstab(
                        table, Period(period.first_year, period.first_year), rows, layout
                    )
                ):
                    cube = fit_period(
                        layout,
                        [crosstab],
                        self._structure(nearest(self.years(), period.first_year), layout),
                        "counts",
                    )
                    if date <= base and table.use == "counts":
                        self._keep_shares(date, layout.fold_ages(cube)[0])
                    patterns[date] = ratio(cube, cube.sum(axis=0)) + 1e-6 / len(cube)
        self.dates_with_ages = len(patterns)
        return dict(sorted(patterns.items()))

    def _keep_shares(self, date: float, people: Array) -> None:
        groups = _grouped(people)
        self.shares[date] = ratio(groups, groups.sum(axis=0))

    def _structure(self, year: int, layout: CubeLayout) -> Array:
        return exposure_on(
            layout, np.repeat(self.own("population", year) + LEAST_EXPOSURE, len(self.areas.leaves), axis=0)
        )

    def years(self) -> list[int]:
        stocks = self.register.detail["population"]
        return [
            year for year, detail in stocks.items() if detail.by_region and year <= self.register.base_year
        ]

    def populations(self) -> dict[int, Array]:
        """The areas' tables give their shares, and the parent's counts the level of each sex and age."""
        tables = [table for table in self.tables if table.measure == "population"]
        base = self.register.base_year
        layout = CubeLayout.of("population", tables, self.areas, by_birthplace=False)
        crosstabs = defaultdict(list)
        for crosstab in (
            crosstab
            for table in tables
            if table.use != "pattern"
            for crosstab in crosstabs_of(table, layout, base)
        ):
            crosstabs[crosstab.period.first_year].append(crosstab)
        if not crosstabs:
            raise InputError(
                f"No table gives the population of the small areas of {self.areas.root} on 1 January {base} "
                "or before. Add one."
            )
        named = {
            getattr(label, "area", None)
            for crosstab in crosstabs[max(crosstabs)]
            for label in crosstab.labels[0]
        }
        if absent := [code for code in self.areas.leaves if code not in named]:
            raise InputError(
                f"No population on 1 January {max(crosstabs)} for the small areas {some_of(absent)}. "
                "Add their rows, with 0 if nobody lives there."
            )
        patterns = self._age_patterns(tables, layout)
        span = max(self.spans.values())
        found = {}
        for year in sorted(set(crosstabs) | {base})[-span - 1 :]:
            source = crosstabs.get(year, crosstabs[max(crosstabs)])
            known = nearest(self.years(), year)
            start = self._structure(known, layout)
            total = self.own("population", known)
            if patterns:
                weights = [np.interp(year, list(patterns), unit) for unit in np.eye(len(patterns))]
                start = start * sum(
                    weight * pattern
                    for weight, pattern in zip(weights, patterns.values(), strict=True)
                    if weight
                )
            ages = np.minimum(layout.ages, total.shape[-1] - 1)
            groupings = (
                Grouping(index, ("",) * (index.max() + 1))
                for index in (np.zeros(len(start), int), np.arange(2), np.zeros(1, int), ages)
            )
            parent = Margin("the parent", "counts", range(1), tuple(groupings), total)
            people = layout.fold_ages(fit_period(layout, source, start, "shares", [parent]))[0]
            if year in crosstabs:
                self._keep_shares(year, people)
            if year != known:
                continue
            found[year] = people
            has_ages = year in crosstabs and any(len(crosstab.labels[-1]) > 1 for crosstab in source)
            lent = f"the age pattern of {year_spans(map(int, patterns))}" if patterns else "the parent's ages"
            how = (
                "Its tables"
                + ("" if year in crosstabs else f" of {max(crosstabs)}")
                + ("" if has_ages else f" with {lent}")
            )
            self.used["population", f"{how}, scaled to the parent's counts by sex and age."].add(year)
        return found

    def _expected(self, measure: str, year: int, exposure: Array, layout: CubeLayout) -> Array:
        """Indirect standardisation: the areas' exposure at the parent's rates (for arrivals, its ages)."""
        at_risk = exposure_on(layout, exposure + LEAST_EXPOSURE / len(exposure))
        known = [known for known in self.register.detail[measure] if known < self.register.base_year]
        ages = np.clip(layout.ages, layout.final_ages[0], layout.final_ages[-1]) - layout.final_ages[0]
        events = (
            self.own(measure, nearest(known, year))[..., ages] / np.bincount(ages)[ages]
            if known
            else migration_rates(layout.ages)
        )
        weights = (
            at_risk.sum(axis=(1, 3), keepdims=True) * np.ones((2, 1, 1))
            if measure == "immigration"
            else at_risk
        )
        return (events + 1e-9) * weights / weights.sum(axis=0)

    def events(self, name: str, populations: dict[int, Array]) -> list[Block]:
        measure, counterpart, component = EVENTS[name]
        tables = [
            only
            for table in self.tables
            if table.measure == measure and (only := table.of_counterpart(counterpart))
        ]
        layout = CubeLayout.of(measure, tables, self.areas, by_birthplace=False)
        crosstabs = defaultdict(list)
        for crosstab in (
            crosstab
            for table in tables
            for crosstab in crosstabs_of(table, layout, self.register.base_year - 1)
        ):
            crosstabs[crosstab.period].append(crosstab)
        periods = sorted(crosstabs)[-max(self.spans.values()) :]
        blocks = []
        for period in periods or [Period(self.register.base_year - 1, self.register.base_year - 1)]:
            year = period.last_year
            exposure = sum(
                populations[nearest(populations, end)] for end in (period.first_year, year + 1)
            ) / np.array(2)
            cube = layout.fold_ages(
                fit_period(
                    layout, crosstabs[period], self._expected(measure, year, exposure, layout), "counts"
                )
            )[0]
            if measure == "births":
                by_mother, cube = cube.sum(axis=1), np.zeros(exposure.shape)
                cube[:, FEMALE, :, MOTHER_AGES.start : MOTHER_AGES.stop] = by_mother
            is_used = period not in periods[: -self.spans[component]]
            blocks.append(
                Block(
                    name, year, _grouped(cube) / len(period.years), _grouped(exposure), bool(periods), is_used
                )
            )
            how = "No table gives it: every area has its parent's rates."
            if periods:
                has_ages = any(len(crosstab.labels[-1]) > 1 for crosstab in crosstabs[period])
                how = (
                    "From its tables."
                    if has_ages
                    else "Its tables have no age: indirect standardisation on the parent's rates."
                )
            self.used[name, how].update(period.years)
        return blocks

    def calibration(self, events: Sequence[Block], fewest_events: float) -> list[Block]:
        """Migration factors over the window up to the last count. `exposure` is 1 if by age, and else 0."""
        shares = dict(sorted(self.shares.items()))
        last = math.ceil(max(self.shares, default=0))
        years = range(max(math.floor(min(shares, default=0)), last - self.spans["migration"]), last)
        if len(shares) < 2 or not years:
            self.used[
                "net migration",
                "It cannot be calibrated with the stocks of one date, so it follows the flows alone.",
            ].add(last)
            return []

        def rates(measure: str) -> Array:
            blocks = [block for block in events if block.measure == measure and block.is_used]
            counts = np.sum([b.value for b in blocks], axis=0)
            people = np.sum([b.exposure for b in blocks], axis=0)
            is_too_small = counts.sum(axis=(1, 2), keepdims=True) < fewest_events
            return np.where(
                is_too_small, ratio(counts.sum(axis=0), people.sum(axis=0)), ratio(counts, people)
            )

        by_age = self.dates_with_ages > 1
        factor = migration_factors(
            shares,
            lambda year: self.own("population", nearest(self.years(), year))[0, :, 0],
            years,
            rates("births"),
            rates("deaths"),
            by_age,
        )
        how = (
            "Calibrated to the change between each area's stocks, "
            f"{'by age' if by_age else 'in total, as fewer than two tables have ages'}."
        )
        self.used["net migration", how].update(years)
        return [
            Block("migration_factor", last, factor, np.full(factor.shape, float(by_age)), is_observed=False)
        ]


def complete_small_areas(
    folder: SmallAreaFolder,
    register: Register,
    spans: Mapping[str, int],
    takes_later_ages: bool,
    calibrates: bool,
    fewest_events: float,
) -> SmallAreas:
    """`spans` says how many of the last years give fertility, mortality and migration."""
    frames = []
    used: dict[tuple[str, str], set[int]] = defaultdict(set)
    for areas, tables in split_by_parent(folder):
        parent = _Parent(register, areas, tables, spans, takes_later_ages, used)
        populations = parent.populations()
        blocks = [
            Block("population", year, people, people)
            for year, cube in populations.items()
            for people in [_grouped(cube)]
        ]
        events = [block for name in EVENTS for block in parent.events(name, populations)]
        frames.append(
            _frame(
                areas.leaves,
                blocks + events + (parent.calibration(events, fewest_events) if calibrates else []),
            )
        )
    notes = [
        Note(TOPIC, name, "observed" if how == "From its tables." else "estimated", year_spans(years), how)
        for (name, how), years in used.items()
    ]
    years = folder.keep_moves_before(register.base_year, spans["migration"])
    how = (
        "Its tables. Where they have no sex or age, those are the parent's."
        if years
        else "No table gives it: none inside a parent, and by population between parents."
    )
    notes.append(Note(TOPIC, "moves between small areas", "estimated", year_spans(years), how))
    return SmallAreas(folder, pl.concat(frames), folder.notes + notes)
