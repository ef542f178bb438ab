"""The register: every measure complete, up to the base date, at the detail that each year supports."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from cohorte.base.axes import ALL, SEXES, Array
from cohorte.base.errors import InputError, some_of
from cohorte.base.frames import to_frame
from cohorte.base.notes import Note, year_spans
from cohorte.reading.areas import Areas, Place
from cohorte.reading.periods import Period
from cohorte.reading.table import Table
from cohorte.reading.vocabulary import TOTAL
from cohorte.register.completion import Completed, Year, complete, crosstabs_of, nearest
from cohorte.register.crosstab import Crosstab
from cohorte.register.cube_layout import CubeLayout
from cohorte.register.pairs import ENDS, NamedPairs, named_pairs
from cohorte.register.standard_schedules import (
    exposure_on,
    level_of,
    severity_of,
    standard_events,
    standard_population,
)

EVENTS = ("births", "deaths", "immigration", "emigration", "internal_migration")


@dataclass(frozen=True)
class Reading:
    """Nothing dated after 1 January of `last_year` is read. `native_shares` are by flow."""

    base_year: int
    last_year: int
    by_birthplace: bool = True
    native_shares: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Detail:
    """The breakdowns that a year's cube is given in. It is summed over the others."""

    by_region: bool
    by_birthplace: bool
    by_triangle: bool = False


@dataclass
class Register:
    areas: Areas
    base_year: int
    measures: dict[str, Completed] = field(default_factory=dict)
    detail: dict[str, dict[int, Detail]] = field(default_factory=lambda: defaultdict(dict))
    notes: list[Note] = field(default_factory=list)
    pairs: NamedPairs | None = None  # If set, the cubes of internal migration have one axis of pairs.

    @property
    def birthplaces(self) -> tuple[str, ...]:
        return self.measures["population"].layout.birthplaces

    def cube(self, measure: str, year: int) -> Array:
        """By region, sex, birthplace and the usual ages, whatever detail the year is given in."""
        completed = self.measures[measure]
        return completed.layout.fold_ages(completed.years[year].cube)[0]

    def by_ends(self, moves: Array) -> Array:
        """Internal moves with the axes (origin, destination, ...). Sum over the others first."""
        if self.pairs is None:
            return moves
        matrix = np.zeros((len(self.areas.leaves),) * 2 + moves.shape[1:])
        matrix[self.pairs.origin, self.pairs.destination] = moves
        return matrix

    def net_of(self, moves: Array) -> Array:
        """Each region's arrivals less its departures."""
        if self.pairs is None:
            return moves.sum(axis=0) - moves.sum(axis=1)
        net = np.zeros((len(self.areas.leaves), *moves.shape[1:]))
        np.add.at(net, self.pairs.destination, moves)
        np.subtract.at(net, self.pairs.origin, moves)
        return net

    def population_on(self, year: int) -> Array:
        """The population on that 1 January, or else on the nearest."""
        return self.cube("population", nearest(self.detail["population"], year))

    def mean_population(self, year: int) -> Array:
        return (self.population_on(year) + self.population_on(year + 1)) / 2

    def frame(self, measure: str) -> pl.DataFrame:
        """One row per cell, or for internal migration one row per schedule of ages.

        Events have `in_older_cohort`: the part whose cohort is a year older by 31 December, or null.
        """
        layout = self.measures[measure].layout
        years = self.measures[measure].years
        frames = [
            self._year_frame(measure, y, years[y].cube, detail, layout)
            for y, detail in self.detail[measure].items()
        ]
        if frames:
            return pl.concat(frames, rechunk=False)
        alone = replace(layout, areas=self.areas.nation_alone())
        return self._year_frame(measure, 0, np.zeros(alone.shape), Detail(True, True), alone).clear()

    def _year_frame(
        self, measure: str, year: int, cube: Array, detail: Detail, layout: CubeLayout
    ) -> pl.DataFrame:
        axes: dict[str, Sequence] = {
            "year": [year],
            **dict.fromkeys(layout.places, layout.areas.leaves),
        }
        axes |= {"sex": SEXES, "birthplace": layout.birthplaces}
        if not detail.by_region:
            cube, axes["area"] = cube.sum(axis=0, keepdims=True), [self.areas.root]
        if not detail.by_birthplace:
            cube, axes["birthplace"] = cube.sum(axis=-2, keepdims=True), [ALL]
        values, older = layout.fold_ages(cube[None])
        if measure == "internal_migration":
            frame = to_frame(axes, value=values, **({"in_older_cohort": older} if detail.by_triangle else {}))
            if self.pairs:
                at = np.repeat(np.arange(len(self.pairs.origin)), len(frame) // len(self.pairs.origin))
                ends = {
                    end: pl.Series(self.areas.leaves).gather(getattr(self.pairs, end)[at]) for end in ENDS
                }
                frame = frame.drop("area").with_columns(**ends)
            unknown = (
                [] if detail.by_triangle else [pl.lit(None, pl.List(pl.Float64)).alias("in_older_cohort")]
            )
            return frame.with_columns(unknown).filter(pl.col("origin") != pl.col("destination"))
        axes["age"] = layout.final_ages
        if measure == "population":
            return to_frame(axes, population=values)
        return to_frame(axes, value=values, in_older_cohort=older if detail.by_triangle else np.array(np.nan))


def has_birthplaces(tables: Sequence[Table]) -> bool:
    return any({"native", "foreign"} & set(table.labels.get("birthplace", [])) for table in tables)


def _for_nation_alone(table: Table, root: str) -> Table | None:
    """The table with its areas added up, or with its national rows alone if it has them."""
    if table.measure == "internal_migration" or (
        table.use == "rates" and Place(root) not in table.labels.get("area", [Place(root)])
    ):
        return None
    if "area" not in table.labels:
        return table
    places, frame = table.labels["area"], table.frame
    if Place(root) in places:
        frame = frame.filter(
            pl.col("area").is_in(
                [i for i, p in enumerate(places) if p.area in (root, None) and p.part != "unknown"]
            )
        )
    return replace(
        table, frame=frame, labels={**table.labels, "area": [Place(root) if p.area else p for p in places]}
    )


def _hollow(year: Year, layout: CubeLayout) -> list[str]:
    """The regions and sexes for which a year's population tables have nobody, or only missing values."""
    counted = np.where(year.unstated, 0, year.cube)
    regions = [
        f"area {code}"
        for code, total in zip(layout.areas.leaves, counted.sum(axis=(1, 2, 3)), strict=True)
        if total == 0
    ]
    return regions + [
        f"sex {sex}" for sex, total in zip(SEXES, counted.sum(axis=(0, 2, 3)), strict=True) if total == 0
    ]


def _lacks_ages(crosstabs: Sequence[Crosstab], fewest: int) -> bool:
    return all(len(crosstab.labels[-1]) < fewest for crosstab in crosstabs)


def _add_population(register: Register, tables: Sequence[Table], reading: Reading) -> None:
    base_year = register.base_year
    layout = CubeLayout.of(
        "population", tables, register.areas, reading.by_birthplace and has_birthplaces(tables)
    )
    crosstabs = [crosstab for table in tables for crosstab in crosstabs_of(table, layout, reading.last_year)]
    if not any(
        {"native", "foreign"} & set(crosstab.labels[2]) for crosstab in crosstabs
    ) and layout.birthplaces != (ALL,):
        layout = replace(layout, birthplaces=(ALL,))
        crosstabs = [
            crosstab for table in tables for crosstab in crosstabs_of(table, layout, reading.last_year)
        ]
    completed = register.measures["population"] = complete(
        layout, crosstabs, lambda _: standard_population(layout)
    )
    if (
        completed.years
        and _lacks_ages(crosstabs, 95)
        and (severity := severity_of(completed.years[max(completed.years)].cube))
    ):
        completed = register.measures["population"] = complete(
            layout, crosstabs, lambda _: standard_population(layout, severity)
        )
    first_year = {
        name: min((y for y, year in completed.years.items() if name in year.stated), default=None)
        for name in ("area", "birthplace")
    }
    # Detail that only a pattern gives goes back as far as the pattern does.
    for axis, name in ((0, "area"), (2, "birthplace")):
        lent = [
            s.period.first_year for s in crosstabs if s.table.use == "pattern" and len(s.labels[axis]) > 1
        ]
        first_year[name] = min([base_year, *lent, *filter(None, [first_year[name]])])
    for number, year in completed.years.items():
        if hollow := _hollow(year, layout):
            where = f"{some_of(year.sources)}: no population on 1 January {number} for {some_of(hollow)}"
            if number == base_year:
                raise InputError(
                    f"{where}. Add those rows or their file, or remove an empty area from areas.csv."
                )
            register.notes.append(
                Note("measure", "population", "unused", str(number), f"{where}, so that year is not used.")
            )
            continue
        register.detail["population"][number] = Detail(
            by_region=len(layout.areas.leaves) == 1 or number >= (first_year["area"] or 0),
            by_birthplace=layout.birthplaces == (ALL,) or number >= (first_year["birthplace"] or 0),
        )


def _assumed_birthplaces(
    crosstabs: Sequence[Crosstab], layout: CubeLayout, native_share: float | None
) -> list[Crosstab]:
    """Shares for the years in which only a pattern, or nothing, splits a flow by birthplace.

    A pattern by nationality puts naturalised migrants among the natives, and so gets the level wrong.
    """
    if native_share is None or layout.birthplaces == (ALL,):
        return []
    binding = [crosstab for crosstab in crosstabs if crosstab.table.use != "pattern"]
    split = {year for crosstab in binding if crosstab.labels[2] != [TOTAL] for year in crosstab.period.years}
    table = Table("the setting native_share_of_flow", "", layout.measure, "shares", {}, pl.DataFrame())
    values = np.array([native_share, 1 - native_share]).reshape(1, 1, 2, 1)
    return [
        Crosstab(
            table,
            Period(year, year),
            [[TOTAL], [TOTAL], list(layout.birthplaces), [TOTAL]],
            values,
            values >= 0,
        )
        for year in sorted({year for crosstab in binding for year in crosstab.period.years} - split)
    ]


def _add_events(register: Register, measure: str, tables: Sequence[Table], reading: Reading) -> None:
    by_birthplace = register.birthplaces != (ALL,) and (measure != "deaths" or has_birthplaces(tables))
    layout = CubeLayout.of(measure, tables, register.areas, by_birthplace)
    at_risk: np.ndarray | slice = slice(None)
    if measure == "internal_migration" and (pairs := named_pairs(tables, register.areas)):
        register.pairs, tables, at_risk = pairs, pairs.tables, pairs.origin
        layout = replace(layout, measure="emigration", areas=pairs.areas)
    if register.birthplaces == (ALL,) and has_birthplaces(tables):
        detail = "Its tables are summed over birthplace, since the population has none."
        register.notes.append(Note("measure", measure, "adjusted", "", detail))
    crosstabs = [
        crosstab for table in tables for crosstab in crosstabs_of(table, layout, reading.last_year - 1)
    ]
    crosstabs = _assumed_birthplaces(crosstabs, layout, reading.native_shares.get(measure)) + crosstabs

    def fitted(levels: Mapping[int, float]) -> Completed:
        return complete(
            layout,
            crosstabs,
            lambda year: standard_events(
                layout, register.mean_population(year)[at_risk], levels.get(year, 0)
            ),
            lambda year: exposure_on(layout, register.mean_population(year)),
        )

    completed = fitted({})
    if measure in ("births", "deaths") and _lacks_ages(crosstabs, 30 if measure == "births" else 60):
        completed = fitted(
            {
                y: level_of(layout, register.mean_population(y), year.cube.sum())
                for y, year in completed.years.items()
            }
        )
    register.measures[measure] = completed
    stocks = register.detail["population"]
    for number, year in completed.years.items():
        stock = stocks[nearest(stocks, number)]
        register.detail[measure][number] = Detail(
            by_region=stock.by_region or measure == "internal_migration" or "area" in year.stated,
            by_birthplace=not by_birthplace
            or "birthplace" in year.stated
            or (stock.by_birthplace and measure != "deaths"),
            by_triangle="birth_year" in year.stated,
        )


def _describe(completed: Completed, year: Year, detail: Detail) -> tuple[str, str]:
    """Whether a year is observed or estimated, and how."""
    layout = completed.layout
    shown = [
        name
        for name, size in zip(layout.dimensions, layout.shape, strict=True)
        if size > 1
        and (detail.by_region or name != "area")
        and (detail.by_birthplace or name != "birthplace")
    ]
    how = f"By {', '.join(shown)}, "
    if year.is_exact.issuperset(shown):
        status, how = "observed", how + f"from {', '.join(year.sources)}."
    else:
        status, how = "estimated", how + f"fitted to the margins in {', '.join(year.sources)}."
    if lacking := [name for name in shown if name not in year.shaped]:
        standard = (
            "a standard age structure"
            if layout.measure == "population"
            else "exposure times a standard age schedule"
        )
        how += (
            f" No table gives {' or '.join(lacking)}: the shape is "
            f"{'the nearest year with more detail' if year.borrowed_from else standard}."
        )
    if year.unstated.any():
        how += " Some values are missing and under no total: they follow the cells around them."
    if layout.measure != "population" and not detail.by_triangle:
        how += " The split of each age between its two years of birth is estimated."
    return status, how


def _add_measure_notes(register: Register) -> None:
    for measure, completed in register.measures.items():
        years = defaultdict(list)
        for number, detail in register.detail[measure].items():
            years[_describe(completed, completed.years[number], detail)].append(number)
        for (status, how), numbers in years.items():
            register.notes.append(Note("measure", measure, status, year_spans(numbers), how))
        if not years and (measure != "internal_migration" or len(register.areas.leaves) > 1):
            register.notes.append(
                Note("measure", measure, "absent", "", "No table gives it, so it is taken as none.")
            )
        register.notes += completed.notes


def make_register(tables: Sequence[Table], areas: Areas, reading: Reading) -> Register:
    notes = []
    places = [p for table in tables if table.measure == "population" for p in table.labels.get("area", [])]
    if len(areas.leaves) > 1 and all(place.area in (None, areas.root) for place in places):
        detail = "No population table has areas, so the nation is projected alone."
        notes.append(Note("input", "areas", "adjusted", "", detail))
        tables = [alone for table in tables if (alone := _for_nation_alone(table, areas.root))]
        areas = areas.nation_alone()
    register = Register(areas, reading.base_year, notes=notes)
    _add_population(register, [table for table in tables if table.measure == "population"], reading)
    for measure in EVENTS:
        is_possible = measure != "internal_migration" or len(areas.leaves) > 1
        _add_events(
            register,
            measure,
            [table for table in tables if table.measure == measure and is_possible],
            reading,
        )
    _add_measure_notes(register)
    return register
