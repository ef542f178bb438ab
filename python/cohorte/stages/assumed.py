"""The schedules that tables of assumptions put in place of the forecast: the model `assumed_schedules`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from cohorte.base.axes import ALL, CENTRAL, Array
from cohorte.base.frames import Axes, to_array, to_frame

BOYS = "male_share_of_births"
# The source `assumptions`.
ROWS: dict[str, Any] = {
    **dict.fromkeys(("component", "scenario", "area", "sex", "birthplace", "unit", "source"), pl.String),
    "year": pl.Int32,
    "by_cohort": pl.Boolean,
    **dict.fromkeys(("first_ages", "last_ages"), pl.List(pl.Int32)),
    "values": pl.List(pl.Float64),
}
SCHEDULES: dict[str, Any] = {
    **dict.fromkeys(("basis", "schedule", "area", "sex", "birthplace"), pl.String),
    "year": pl.Int32,
    "values": pl.List(pl.Float64),
    **dict.fromkeys(("replaces_forecast", "has_own_ages"), pl.Boolean),
}
BASIS = "basis"


def schedule_rows(
    basis: str,
    name: str,
    axes: Axes,
    values: Array,
    replaces_forecast: bool = False,
    has_own_ages: bool = False,
) -> pl.DataFrame:
    """`values` has the `axes`, and then one of ages."""
    constants = {"area": ALL, "sex": ALL, "birthplace": ALL, BASIS: basis, "schedule": name}
    return (
        to_frame(axes, values=values)
        .with_columns(
            **{column: pl.lit(text) for column, text in constants.items() if column not in axes},
            replaces_forecast=replaces_forecast,
            has_own_ages=has_own_ages,
        )
        .select(*SCHEDULES)
    )


@dataclass(frozen=True)
class Assumed:
    """One scenario's schedules: its own, and for the rest the central scenario's."""

    rows: pl.DataFrame
    basis: str = CENTRAL

    @classmethod
    def of(cls, schedules: pl.DataFrame, scenario: str) -> "Assumed":
        if schedules.is_empty() or not scenario:
            return cls(pl.DataFrame(schema=SCHEDULES))
        own = schedules.filter(basis=scenario)
        central = schedules.filter(
            ~pl.col("schedule").is_in(own["schedule"].unique().to_list()), basis=CENTRAL
        )
        return cls(pl.concat([own, central]), scenario if len(own) else CENTRAL)

    def own(self) -> "Assumed":
        return Assumed(self.rows.filter(basis=self.basis), self.basis)

    def __contains__(self, name: str) -> bool:
        return name in self.rows["schedule"]

    def array(self, name: str, axes: Axes) -> Array:
        return to_array(self.rows.filter(schedule=name), "values", axes)

    def is_marked(self, name: str, mark: str) -> bool:
        return self.rows.filter(schedule=name)[mark].any()


def by_basis(paths: pl.DataFrame, schedules: pl.DataFrame) -> Sequence[tuple[pl.DataFrame, Assumed]]:
    """The paths of the scenarios that share their schedules, with those."""
    if schedules.is_empty() or BASIS not in paths:
        return [(paths, Assumed.of(schedules.clear(), CENTRAL))]
    return [(own, Assumed.of(schedules, own[BASIS][0])) for own in paths.partition_by(BASIS)]
