"""The tables `assumed_*` as one list of cells, each of which is possible by itself."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

import polars as pl

from cohorte.base.axes import ALL, BIRTHPLACES, CENTRAL, SEXES
from cohorte.base.errors import InputError
from cohorte.base.numbers import readable
from cohorte.base.words import key
from cohorte.reading.areas import Areas, Place
from cohorte.reading.assumed_names import COUNT, PROBABILITY, RATE, SHARE
from cohorte.reading.periods import Period
from cohorte.reading.table import Table
from cohorte.reading.vocabulary import OLDEST, TOTAL, Ages
from cohorte.register.reference_day import JANUARY, Day, day_name, years_on

SCHEMA: dict[str, Any] = {
    **dict.fromkeys(("component", "scenario", "area", "sex", "birthplace", "unit", "source"), pl.String),
    **dict.fromkeys(("year", "first_age", "last_age", "table"), pl.Int32),
    "by_cohort": pl.Boolean,
    "value": pl.Float64,
    "position": pl.Int64,
}
# Per person-year. No woman's fertility has reached the first, and at two nobody is left.
HIGHEST_FERTILITY, HIGHEST_RATE = 0.6, 2
PER_PERSON = "If the table is per thousand, divide it by 1000, or say `per thousand` in a title above it."


@dataclass
class Cells:
    """`rows` has the columns of SCHEMA. An age `by_cohort` is the one on the last day of the year."""

    tables: Sequence[Table]
    rows: pl.DataFrame

    def where(self, row: dict[str, Any]) -> str:
        return self.tables[row["table"]].where(row["position"])

    def fail(self, row: dict[str, Any], problem: str) -> NoReturn:
        raise InputError(f"{self.where(row)}: {problem}")

    def refuse(self, is_wrong: pl.Expr, problem: Callable[[dict[str, Any]], str]) -> None:
        for row in self.rows.filter(is_wrong).head(1).to_dicts():
            self.fail(row, problem(row))

    def areas_of(self, component: str) -> set[str]:
        """Those that the central scenario's tables name."""
        return set(self.rows.filter(component=component, scenario=CENTRAL)["area"].unique())

    def cover(self, component: str, areas: Areas, scenario: str = CENTRAL) -> bool:
        """Whether a scenario's tables of a component are for everyone."""
        own = self.rows.filter(pl.col("unit") != SHARE, component=component, scenario=scenario)
        named = own.select("area", "sex", "birthplace").unique().rows()
        return all(
            len(areas.leaves)
            == len(
                {
                    leaf
                    for area, its_sex, its_birthplace in named
                    if (its_sex in (ALL, sex) or component == "fertility")
                    and its_birthplace in (ALL, birthplace)
                    for leaf in areas.leaves_in.get(area, ())
                }
            )
            for sex in SEXES
            for birthplace in BIRTHPLACES
        )


def _years(table: Table, day: Day) -> list[range | None]:
    """Of each period. A span that ends where the next one starts does not have its last year."""
    starts = {period.first_year for period in table.periods if len(period.years) > 1}

    def of_events(period: Period) -> range | None:
        if period.first_month > period.last_month:
            return range(period.first_year, period.first_year + 1)
        is_joined = len(period.years) > 1 and (period.last_year in starts or is_chain)
        return range(period.first_year, period.last_year + 1 - is_joined) if period.is_whole_years else None

    def of_stocks(period: Period) -> range | None:
        is_on_the_day = years_on([period.start], day) or years_on([period.start], JANUARY)
        return range(period.first_year, period.first_year + 1) if is_on_the_day else None

    is_chain = any(len(period.years) > 1 and period.last_year in starts for period in table.periods)
    return list(map(of_stocks if table.component == "population" else of_events, table.periods))


def _meanings(table: Table, name: str, read: Callable[[Any], Hashable], dtype: Any, absent: Any) -> pl.Expr:
    if name not in table.labels:
        return pl.lit(absent, dtype)
    return pl.lit(pl.Series([read(label) for label in table.labels[name]], dtype=dtype)).gather(name)


def _ages(table: Table) -> dict[str, pl.Expr]:
    """Where a row has both, its year of birth counts. They are null if its age is unknown."""

    def age(end: int) -> pl.Expr:
        def read(label: Any) -> int | None:
            if isinstance(label, Ages):
                return (label.first, OLDEST if label.last is None else label.last)[end]
            return OLDEST * end if label == TOTAL else None

        born = _meanings(table, "born", lambda own: None if own == TOTAL else own[1 - end], pl.Int32, None)
        cohort = pl.col("year") - born - (table.component == "population")
        return pl.coalesce(
            cohort.clip(upper_bound=OLDEST), _meanings(table, "age", read, pl.Int32, OLDEST * end)
        )

    return {"first_age": age(0), "last_age": age(1), "by_cohort": pl.lit("born" in table.labels)}


def _listed(table: Table, areas: Areas, day: Day) -> pl.DataFrame:
    def code(place: Place) -> str | None:
        return None if place.part else place.area

    def label(allowed: Sequence[str]) -> Callable[[str], str | None]:
        return lambda text: ALL if text == TOTAL else text if text in allowed else None

    def scenario(text: str) -> str:
        return CENTRAL if key(text) in ("", ALL, CENTRAL) else text

    years = pl.Series(
        [None if own is None else list(own) for own in _years(table, day)], dtype=pl.List(pl.Int32)
    )
    rows = table.frame.with_columns(year=pl.lit(years).gather("period"))
    rows = rows.with_columns(span=pl.col("year").list.len()).explode("year", empty_as_null=True)
    unit = _meanings(table, "unit", str, pl.String, COUNT)
    return rows.select(
        "year",
        "position",
        component=pl.lit(table.component),
        source=pl.lit(table.source),
        scenario=_meanings(table, "scenario", scenario, pl.String, CENTRAL),
        area=_meanings(table, "area", code, pl.String, areas.root),
        sex=_meanings(table, "sex", label(SEXES), pl.String, ALL),
        birthplace=_meanings(table, "birthplace", label(BIRTHPLACES), pl.String, ALL),
        unit=unit,
        value=pl.col("value") / pl.when(unit == COUNT).then("span").otherwise(1),
        **_ages(table),
    )


def _check(cells: Cells, day: Day) -> None:
    component, unit, value = pl.col("component"), pl.col("unit"), pl.col("value")
    cells.refuse(
        pl.col("year").is_null(),
        lambda _: (
            f"its date, or its title's, is another than {day_name(day)}, or its period is not a whole year. "
            f"Give stocks for {day_name(day)} or set reference_day, and give events by year."
        ),
    )
    for name in ("area", "sex", "birthplace", "first_age"):
        cells.refuse(
            pl.col(name).is_null() & (value != 0),
            lambda _, name=name: (  # type: ignore[misc]
                f"its {name.removeprefix('first_')} is unknown. Share the row out, or remove it."
            ),
        )
    cells.refuse(
        (pl.col("last_age") < 0) & (value != 0),
        lambda row: f"those people are not yet born in {row['year']}. Correct the year of birth.",
    )
    cells.refuse(
        pl.col("scenario").str.to_lowercase() == "observed",
        lambda _: "a scenario cannot be named `observed`. Rename it, or remove its rows.",
    )
    cells.refuse(
        (unit != COUNT) & ((component == "population") != (unit == SHARE)),
        lambda row: (
            f"assumed_{row['component']} cannot be a {row['unit']}. Give "
            + (
                "a `value`."
                if row["component"] == "population"
                else "a `rate`, a `probability` or a `value`."
            )
        ),
    )
    cells.refuse(
        (unit == PROBABILITY) & (value.abs() > 1),
        lambda row: f"a probability of {readable(row['value'])} is above one. Correct it. {PER_PERSON}",
    )
    cells.refuse(
        (unit.is_in([RATE, PROBABILITY]))
        & (value.abs() > pl.when(component == "fertility").then(HIGHEST_FERTILITY).otherwise(HIGHEST_RATE)),
        lambda row: (
            f"{row['component'].replace('_', ' ')} of {readable(row['value'])} per person in a year "
            f"is impossible. Correct it. {PER_PERSON}"
        ),
    )


def assumed_cells(tables: Sequence[Table], areas: Areas, day: Day) -> Cells:
    frames = [_listed(table, areas, day).with_columns(table=at) for at, table in enumerate(tables)]
    rows = pl.concat([pl.DataFrame(schema=SCHEMA), *(each.select(*SCHEMA).cast(SCHEMA) for each in frames)])  # type: ignore[arg-type]
    # Beside rates by age, a total is their sum or their mean, and says nothing more.
    is_total = (pl.col("first_age") == 0) & (pl.col("last_age") == OLDEST)
    has_ages = (~is_total).any().over("table", "scenario", "area", "sex", "birthplace", "unit", "year")
    rows = rows.filter(~(pl.col("unit").is_in([RATE, PROBABILITY]) & is_total & has_ages).fill_null(False))
    cells = Cells(tables, rows)
    _check(cells, day)
    rows = rows.drop_nulls().filter(pl.col("last_age") >= 0)
    return Cells(tables, rows.with_columns(pl.col("first_age").clip(0)))
