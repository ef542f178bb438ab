"""From areas' rows to yearly goals. A row changes the path that the area has without the scenario's rows."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import polars as pl

from cohorte.base.axes import ALL, CENTRAL, FLOWS, Array
from cohorte.base.errors import InputError, some_of
from cohorte.base.numbers import readable
from cohorte.editions.changes import EXACT, FREE, changed
from cohorte.editions.hypotheses import AREA_HYPOTHESES, LIFE_EXPECTANCY, Row
from cohorte.editions.paths import Path, with_series, years_of
from cohorte.engine.goals import BY_MIGRANTS, IMPLIED, INHERITED, ON_THE_WAY, STATED, Goal
from cohorte.stages.trial import cells_of

# Only the nation's own levels have a `birthplace`.
SCHEMA = {
    **dict.fromkeys(("scenario", "area", "hypothesis", "sex", "birthplace", "unit"), pl.String),
    "year": pl.Int32,
    **dict.fromkeys(("value", "reference", "vacancy_rate"), pl.Float64),
}


class Key(NamedTuple):
    area: str
    hypothesis: str
    sex: str = ALL
    birthplace: str | None = None


Goals = dict[Key, Goal]
Measure = Callable[[Goal], Array]


def _own_path(before: Array, rows: Sequence[Row], years: Array) -> tuple[Array, np.ndarray]:
    """An area's path under its rows, and each year's firmness.

    A change stated for one year is reached gradually and then kept. But a population is free again after that
    year, unless it is held, and dwellings apply to their own year alone.
    """
    hypothesis = rows[0].hypothesis
    if hypothesis == "dwellings":
        rows = [replace(row, last_year=row.last_year + 0.5) if row.is_move else row for row in rows]  # type: ignore[arg-type]
    stays_from = np.inf if hypothesis == LIFE_EXPECTANCY else 0
    path = Path(years, before, frozenset([int(years[0]) - 1]), stays_from=stays_from)
    values, firmness, _ = changed(path, rows, {}, np.ones(len(years)))
    if hypothesis == "population" and all(row.kind != "hold" for row in rows):
        spans = [
            years <= row.last_year if row.kind == "target" or row.is_move else years_of(row, years)
            for row in rows
        ]
        firmness = np.where(np.any(spans, axis=0), firmness, FREE)
    return values, firmness


@dataclass
class AreaPaths:
    """One scenario's area goals. It inherits the `central` paths' gaps from reference, and dwellings."""

    scenario: str
    rows: Sequence[Row]
    central: pl.DataFrame
    years: Array  # The areas'.
    all_years: Array  # The nation's.
    birthplaces: Sequence[str]
    is_closed: bool  # A scenario without migration inherits no goal that migrants would meet.
    flows_are_net: bool

    def __post_init__(self) -> None:
        self.by_key: dict[Key, list[Row]] = defaultdict(list)
        for row in sorted(self.rows, key=lambda row: row.scenario != CENTRAL):
            if row.scenario in (CENTRAL, self.scenario):
                self.by_key[Key(row.area, row.hypothesis, row.sex)].append(row)
        self.areas = {key.area for key in self.by_key}
        self.references: dict[Key, Array] = {}

    def _years(self, key: Key) -> Array:
        return self.all_years if key.birthplace else self.years + (key.hypothesis == "population")

    def _goal(self, key: Key, inside: np.ndarray, source: str) -> Goal:
        """An empty goal for `key`: every value is NaN."""
        years, rows = self._years(key), self.by_key.get(key, [])
        vacancy = np.zeros(len(years))
        for scenario in (CENTRAL, self.scenario) if key.hypothesis == "dwellings" else ():
            rates = [
                row for row in self.by_key.get(Key(key.area, "vacancy_rate"), []) if row.scenario == scenario
            ]
            vacancy = with_series(vacancy, rates, years)

        def describe(at: int) -> str:
            where = next((row.source for row in reversed(rows) if years_of(row, years)[at]), source)
            return f"{where}: in scenario {self.scenario}, {key.hypothesis} of {key.area} in {years[at]}"

        cells = cells_of((key.hypothesis, key.sex, key.birthplace or ALL), self.birthplaces)
        nothing = np.zeros(len(years))
        return Goal(
            key.hypothesis,
            inside,
            cells,
            nothing + np.nan,
            nothing + INHERITED,
            vacancy,
            nothing,
            source,
            describe,
        )

    def inherited(self, units: Mapping[str, np.ndarray], reference: Measure) -> Goals:
        """The goals inherited from the central scenario. `units` maps each area to a mask of its units."""
        goals = {}
        parts = self.central.filter(pl.col("area").is_in(list(units))).partition_by(Key._fields, as_dict=True)
        for key in sorted((Key(*labels) for labels in parts), key=lambda key: bool(key.birthplace)):
            if self.is_closed and key.hypothesis in (*BY_MIGRANTS, *FLOWS):
                continue
            sources = [row.source for row in self.by_key.get(key, []) if row.scenario == CENTRAL]
            goal = self._goal(key, units[key.area], some_of(sources) or "the central scenario's hypotheses")
            self.references[key] = reference(goal)
            at, values = parts[key]["year"].to_numpy() - self._years(key)[0], parts[key]["value"].to_numpy()
            if key.hypothesis != "dwellings":
                values = values + self.references[key][at] - parts[key]["reference"].to_numpy()
            goal.values[at] = values if AREA_HYPOTHESES[key.hypothesis].lowest < 0 else np.maximum(values, 0)
            goals[key] = goal
        return goals

    def _over(self, goal: Goal, values: Array, firmness: np.ndarray, inherited: Goal | None) -> Goal:
        is_own, rank = firmness > FREE, np.where(firmness == EXACT, STATED, ON_THE_WAY)
        return goal._replace(
            values=np.where(is_own, values, (inherited or goal).values),
            rank=np.where(is_own, rank, INHERITED),
        )

    def own(self, units: Mapping[str, np.ndarray], before: Measure, inherited: Goals) -> Goals:
        """The goals of this scenario's rows. `before` measures the projection under the `inherited` ones."""
        goals = {}
        for key, stated in self.by_key.items():
            if key.area not in units or not (
                rows := [row for row in stated if row.scenario == self.scenario]
            ):
                continue
            if key.hypothesis == "vacancy_rate":
                if Key(key.area, "dwellings") not in self.by_key:
                    raise InputError(
                        f"{rows[-1].source}: {key.area} has a vacancy_rate and no dwellings. "
                        "Add them, or remove it."
                    )
                continue
            goal = self._goal(key, units[key.area], some_of(list(dict.fromkeys(row.source for row in rows))))
            start = before(goal)
            if key in inherited:
                start = np.where(np.isnan(inherited[key].values), start, inherited[key].values)
            self.references.setdefault(key, start)
            goal = self._over(goal, *_own_path(start, rows, self._years(key)), inherited.get(key))
            quantity = AREA_HYPOTHESES[key.hypothesis]
            for at in np.flatnonzero(
                (goal.values < quantity.lowest - 1e-6) | (goal.values > quantity.highest)
            ):
                raise InputError(
                    f"{goal.describe(int(at))} comes to {readable(goal.values[at])}, which is impossible. "
                    "Change the row."
                )
            goals[key] = goal
        return goals

    def national(
        self, root: str, inside: np.ndarray, paths: pl.DataFrame, reference: Measure, inherited: Goals
    ) -> Goals:
        """Goals that keep the user's national levels met, so that other areas offset an area's change."""
        goals = {}
        stated = paths.filter(pl.col("hypothesis").is_in(list(AREA_HYPOTHESES)))
        totals = stated.with_columns(birthplace=pl.lit(ALL), firmness="total_firmness")
        stated = (
            pl.concat([stated, totals])
            .group_by("hypothesis", "sex", "birthplace", "year")
            .agg(pl.max("firmness", "source"))
            .sort(pl.all())
        )
        for labels, path in stated.partition_by("hypothesis", "sex", "birthplace", as_dict=True).items():
            if path["firmness"].max():
                key = Key(root, *labels)
                goal = self._goal(key, inside, path["source"][0])
                self.references[key] = reference(goal)
                goals[key] = self._over(
                    goal, self.references[key], path["firmness"].to_numpy(), inherited.get(key)
                )
        return goals

    def implied(self, goals: Goals, before: Measure) -> list[Goal]:
        """Where flows are net, goals that hold emigration, so that added immigrants all add to the net."""
        found = []
        for key, goal in goals.items():
            if self.flows_are_net and key.hypothesis == "immigration" and not key.birthplace:
                leaving = self._goal(Key(key.area, "emigration"), goal.inside, goal.source)
                values = np.where(np.isnan(goal.values), np.nan, before(leaving))
                found.append(leaving._replace(values=values, rank=np.full(len(values), IMPLIED)))
        return found

    def frame(self, goals: Goals) -> pl.DataFrame:
        frames = [
            pl.DataFrame(
                key._asdict()
                | {
                    "scenario": self.scenario,
                    "unit": AREA_HYPOTHESES[key.hypothesis].unit,
                    "year": self._years(key),
                    "value": goal.values,
                    "reference": self.references[key],
                    "vacancy_rate": goal.vacancy if key.hypothesis == "dwellings" else None,
                },
                SCHEMA,
            )
            for key, goal in goals.items()
        ]
        return pl.concat([pl.DataFrame(schema=SCHEMA), *frames]).filter(pl.col("value").is_not_nan())
