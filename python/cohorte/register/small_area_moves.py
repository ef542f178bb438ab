"""Moves between small areas, for IGE's method. They are too many to be a dense cube."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import polars as pl

from cohorte.base.axes import SEXES
from cohorte.base.errors import InputError
from cohorte.base.notes import Note
from cohorte.base.numbers import readable
from cohorte.reading.table import Table
from cohorte.reading.vocabulary import OLDEST, TOTAL, Ages

MOVES_SCHEMA = {
    "year": pl.Int32,
    "origin": pl.String,
    "destination": pl.String,
    "sex": pl.String,
    "first_age": pl.Int32,
    "last_age": pl.Int32,
    "moves": pl.Float64,
}


def _finest(table: Table, name: str) -> list[int]:
    """The positions of a dimension's labels that hold no other."""
    labels = table.labels[name]
    spans = [(age.first, OLDEST if age.last is None else age.last) for age in labels if isinstance(age, Ages)]

    def holds_others(label: object) -> bool:
        if isinstance(label, Ages):
            return (
                sum(
                    label.first <= first and last <= (OLDEST if label.last is None else label.last)
                    for first, last in spans
                )
                > 1
            )
        return label == TOTAL and len(labels) > 1

    return [at for at, label in enumerate(labels) if not holds_others(label)]


def _moves(table: Table, codes: set[str], notes: list[Note]) -> pl.DataFrame:
    """Yearly moves between two small areas, with any sex and ages."""
    if not {"origin", "destination"} <= table.labels.keys():
        raise InputError(
            f"{table.source} needs both `origin` and `destination` for small areas. Add the other."
        )
    frame = table.frame
    for name, labels in table.labels.items():
        if name in ("sex", "age"):
            frame = frame.filter(pl.col(name).is_in(_finest(table, name)))
        elif name not in ("origin", "destination", "period") and TOTAL in labels:
            frame = frame.filter(pl.col(name) == labels.index(TOTAL))
    if frame["value"].has_nulls():
        raise InputError(
            f"{table.source} has missing values. Fill them in, or remove their rows if they are zero."
        )

    def column(name: str, read: Callable[[Any], Any], dtype: type[pl.DataType]) -> pl.Expr:
        values = pl.Series([read(label) for label in table.labels.get(name, [TOTAL])], dtype=dtype)
        return pl.lit(values).gather(pl.col(name)) if name in table.labels else pl.lit(values[0], dtype)

    # Months count only if their year has no row of its own, and they fill it.
    months: Counter[int] = Counter()
    for period in table.periods:
        months[period.first_year] += (
            99 if period.is_whole_years else (period.last_month - period.first_month) % 12 + 1
        )
    is_used = column(
        "period", lambda period: period.is_whole_years or months[period.first_year] == 12, pl.Boolean
    )
    years = {
        at: list(period.years) if period.is_whole_years else [period.first_year]
        for at, period in enumerate(table.periods)
    }
    moves = frame.filter(is_used).select(
        "value",
        year=pl.col("period").replace_strict(years, return_dtype=pl.List(pl.Int32)),
        **{end: column(end, lambda place: place.area, pl.String) for end in ("origin", "destination")},
        sex=column("sex", lambda sex: sex if sex in SEXES else None, pl.String),
        first_age=column("age", lambda age: getattr(age, "first", 0), pl.Int32),
        last_age=column(
            "age", lambda age: OLDEST if getattr(age, "last", None) is None else age.last, pl.Int32
        ),
    )
    if lost := moves.filter(pl.any_horizontal(pl.col("origin", "destination").is_null()))["value"].sum():
        notes.append(
            Note(
                "table",
                table.source,
                "unused",
                "",
                f"{readable(lost, 0)} moves with an unknown end are left out.",
            )
        )
    is_between = pl.all_horizontal(pl.col("origin", "destination").is_in(codes)) & (
        pl.col("origin") != pl.col("destination")
    )
    moves = moves.filter(is_between).with_columns(pl.col("value") / pl.col("year").list.len()).explode("year")
    return moves.group_by(list(MOVES_SCHEMA)[:-1], maintain_order=True).agg(moves=pl.sum("value"))


def recent_moves(
    tables: Sequence[Table], codes: set[str], base_year: int, span: int, notes: list[Note]
) -> pl.DataFrame:
    """Those of the last `span` years with any before the base. A later table wins a pair and year."""
    moves = pl.DataFrame(schema=MOVES_SCHEMA)
    for table in tables:
        later = _moves(table, codes, notes)
        earlier = moves.join(later, on=["year", "origin", "destination"], how="anti", maintain_order="left")
        moves = pl.concat([earlier, later])
    kept = sorted(year for year in moves["year"].unique() if year < base_year)[-span:]
    return moves.filter(pl.col("year").is_in(kept))
