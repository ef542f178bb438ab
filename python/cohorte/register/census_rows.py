"""A table's finest rows, with plain columns. The accounting adds rows up, so no total may stay among them."""

import datetime as dt
from collections.abc import Hashable, Sequence

import numpy as np
import polars as pl

from cohorte.base.axes import ALL, OPEN_AGE
from cohorte.base.errors import InputError
from cohorte.reading.areas import OUTSIDE, Areas, Place
from cohorte.reading.periods import Period
from cohorte.reading.table import STOCKS, Table
from cohorte.reading.vocabulary import OLDEST, TOTAL, UNKNOWN, Ages
from cohorte.register.standard_schedules import death_rates

PLACES = ("area", "origin", "destination")
CATEGORIES = ("sex", "birthplace", "nationality")


def _end(period: Period) -> dt.date:
    return dt.date(period.last_year + period.last_month // 12, period.last_month % 12 + 1, 1)


def _last(age: Ages) -> int:
    return OLDEST if age.last is None else age.last


def _holds(outer: Hashable, inner: Hashable, areas: Areas) -> bool:
    if isinstance(outer, Ages) and isinstance(inner, Ages):
        return outer.first <= inner.first and _last(inner) <= _last(outer)
    if isinstance(outer, Place) and isinstance(inner, Place):
        return bool(inner.area) and outer.area in areas.lineage(inner.area or "")
    return outer == TOTAL


def _finest(table: Table, rows: pl.DataFrame, areas: Areas) -> pl.DataFrame:
    for name, labels in table.labels.items():
        if name != "period":
            present = rows.drop_nulls("value")[name].unique().to_list()
            wide = [
                i
                for i in present
                if not isinstance(labels[i], int | Ages)
                or getattr(labels[i], "first", 0) != getattr(labels[i], "last", 0)
            ]
            totals = {i for i in wide if any(j != i and _holds(labels[i], labels[j], areas) for j in present)}
            rows = rows.filter(
                pl.col(name).is_in([i for i in present if i not in totals and labels[i] != OUTSIDE])
            )
    return rows


def _age_shares(labels: Sequence[Hashable]) -> pl.DataFrame:
    """Each label's single ages. A group is spread as a stationary population is."""
    living = np.exp(-np.cumsum(death_rates(np.array(82.0))))
    rows: list[tuple[int, int | None, float]] = []
    for position, label in enumerate(labels):
        if not isinstance(label, Ages):
            rows.append((position, None, 1.0))
            continue
        ages = range(label.first, (label.first if label.first >= OPEN_AGE else _last(label)) + 1)
        rows += [(position, age, float(living[age] / living[ages].sum())) for age in ages]
    return pl.DataFrame(
        rows, schema={"age": pl.Int32, "single_age": pl.Int32, "share": pl.Float64}, orient="row"
    )


def has_age_groups(table: Table) -> bool:
    spans = [age for age in table.labels.get("age", []) if isinstance(age, Ages)]
    singles = {age.first for age in spans if age.first == age.last}
    return table.measure != "births" and any(
        age.first < OPEN_AGE and age.first not in singles for age in spans
    )


def tidy(table: Table, areas: Areas) -> pl.DataFrame:
    """Columns `start_date`, `end_date`, the places, CATEGORIES (`all` if absent), `age`,
    `birth_year`, `value`.
    """
    rows = pl.concat(_finest(table, part, areas) for part in table.frame.partition_by("period"))
    for name, labels in table.labels.items():
        if any(
            labels[i] in (UNKNOWN, Place(None, UNKNOWN))
            for i in rows.filter(pl.col("value") > 0)[name].unique()
        ):
            raise InputError(
                f"{table.source} has people of unknown {name}, whom no account can hold. Share them out."
            )
    rows = rows.filter(pl.col("value").ne_missing(0) | (pl.col("period").is_first_distinct()))
    if rows["value"].has_nulls():
        when = table.periods[rows.filter(pl.col("value").is_null())["period"][0]]
        raise InputError(
            f"{table.source} has missing values for {when}. The intercensal accounts need them all: "
            "fill them in."
        )

    def column(name: str, values: Sequence, dtype: type[pl.DataType]) -> pl.Expr:
        return pl.lit(pl.Series(values, dtype=dtype)).gather(pl.col(name))

    is_birth = table.measure == "births"
    if "age" in table.labels and not is_birth:
        rows = rows.join(_age_shares(table.labels["age"]), on="age", maintain_order="left").with_columns(
            pl.col("value") * pl.col("share")
        )
    columns = {
        "start_date": column("period", [period.start for period in table.periods], pl.Date),
        "end_date": column(
            "period", [p.start if table.measure in STOCKS else _end(p) for p in table.periods], pl.Date
        ),
        "age": pl.col("single_age") if "single_age" in rows.columns else pl.lit(None, pl.Int32),
        "birth_year": pl.lit(None, pl.Int32),
    }
    if "birth_year" in table.labels and not is_birth:
        columns["birth_year"] = column(
            "birth_year", [None if year == TOTAL else year for year in table.labels["birth_year"]], pl.Int32
        )
    for name in PLACES[1:] if table.measure == "internal_migration" else PLACES[:1]:
        if table.measure == "internal_migration" and name not in table.labels:
            columns[name] = pl.lit(None, pl.String)
        else:
            columns[name] = (
                column(name, [p.area for p in table.labels[name]], pl.String)
                if name in table.labels
                else pl.lit(areas.root)
            )
    for name in CATEGORIES:
        is_given = name in table.labels and not (is_birth and name == "birthplace")
        columns[name] = (
            column(name, [ALL if label == TOTAL else label for label in table.labels[name]], pl.String)
            if is_given
            else pl.lit(ALL)
        )
    frame = rows.select(**columns, value="value")
    if (frame["sex"] == ALL).any() or (
        not is_birth and frame.select((pl.col("age").is_null() & pl.col("birth_year").is_null()).any()).item()
    ):
        raise InputError(
            f"{table.source} needs sex{'' if is_birth else ', and age or birth_year,'} for the intercensal "
            "accounts. Add the columns."
        )
    return frame
