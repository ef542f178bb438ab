"""From areas' rows to yearly goals. A row changes the path that the area has without the scenario's rows."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import polars as pl

from cohorte.base.axes import ALL, CENTRAL, Array
from cohorte.base.errors import InputError, some_of
from cohorte.base.numbers import readable
from cohorte.editions.changes import EXACT, FREE, changed_from_the_base
from cohorte.editions.hypotheses import AREA_HYPOTHESES, DERIVED, LEVELS, LIFE_EXPECTANCY, Row
from cohorte.editions.paths import with_series, years_of
from cohorte.engine.goals import IMPLIED, INHERITED, KEPT, MOVES, ON_THE_WAY, RATES, STATED, Goal, is_stock
from cohorte.stages.dwelling_paths import Dwellings
from cohorte.stages.trial import cells_of

# Only the nation's own levels have a `birthplace`.
SCHEMA = {
    **dict.fromkeys(("scenario", "area", "hypothesis", "sex", "birthplace", "unit"), pl.String),
    "year": pl.Int32,
    **dict.fromkeys(("value", "reference", "vacancy_rate", "unfilled", "occupancy"), pl.Float64),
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

    A change stated for one year is reached gradually and then kept. But a population, or a derived quantity,
    is free again after that year, unless it is held.
    """
    hypothesis = "population" if is_stock(rows[0].hypothesis) else rows[0].hypothesis
    rows = [replace(row, hypothesis=hypothesis) for row in rows]
    stays_from = np.inf if hypothesis == LIFE_EXPECTANCY else 0
    values, firmness, _ = changed_from_the_base(before, rows, years, stays_from)
    if hypothesis == "population" and all(row.kind != "hold" for row in rows):
        spans = [
            years <= row.last_year if row.kind == "target" or row.is_move else years_of(row, years)
            for row in rows
        ]
        firmness = np.where(np.any(spans, axis=0), firmness, FREE)
    return values, firmness


def _of_dwellings(goal: Goal) -> dict[str, Array | None]:
    names = ("vacancy_rate", "unfilled", "occupancy")
    if goal.hypothesis != "dwellings" or not goal.plan or not goal.plan.households:
        return dict.fromkeys(names)
    return dict(zip(names, (goal.vacancy, goal.unfilled, goal.plan.households.occupancy), strict=True))


@dataclass
class AreaPaths:
    """One scenario's area goals. It inherits the `central` paths' gaps from reference, and plans."""

    scenario: str
    rows: Sequence[Row]
    central: pl.DataFrame
    years: Array  # The areas'.
    all_years: Array  # The nation's.
    birthplaces: Sequence[str]
    is_closed: bool  # A scenario without migration inherits no goal that migrants would meet.
    flows_are_net: bool
    large_areas: Collection[str]
    stocks: pl.DataFrame  # The source `dwelling_stocks`.

    def __post_init__(self) -> None:
        self.by_key: dict[Key, list[Row]] = defaultdict(list)
        for row in sorted(self.rows, key=lambda row: row.scenario != CENTRAL):
            if row.scenario in (CENTRAL, self.scenario):
                self.by_key[Key(row.area, row.hypothesis, row.sex)].append(row)
        self.areas = {key.area for key in self.by_key}
        self.references: dict[Key, Array] = {}
        self.needs: dict[Key, Array] = {}  # The dwellings that an area would fill with no rows.

    def _rows(self, key: Key, scenario: str) -> list[Row]:
        return [row for row in self.by_key.get(key, []) if row.scenario == scenario]

    def is_own(self, key: Key) -> bool:
        return bool(self._rows(key, self.scenario))

    def _of_stock(self, area: str, column: str) -> float | None:
        return next(iter(self.stocks.filter(area=area)[column]), None)

    def _years(self, key: Key) -> Array:
        is_at_the_end = is_stock(key.hypothesis) and key.hypothesis != "dwellings"
        return self.all_years if key.birthplace else self.years + is_at_the_end

    def _vacancy(self, key: Key, *scenarios: str) -> Array:
        vacancy = np.full(len(self.years), self._of_stock(key.area, "vacancy_rate") or 0.0)
        for scenario in scenarios:
            vacancy = with_series(vacancy, self._rows(Key(key.area, "vacancy_rate"), scenario), self.years)
        return vacancy

    def _goal(self, key: Key, inside: np.ndarray, source: str) -> Goal:
        """An empty goal for `key`: every value is NaN."""
        years, rows = self._years(key), self.by_key.get(key, [])

        def describe(at: int) -> str:
            where = next((row.source for row in reversed(rows) if years_of(row, years)[at]), source)
            return f"{where}: in scenario {self.scenario}, {key.hypothesis} of {key.area} in {years[at]}"

        cells = cells_of((key.hypothesis, key.sex, key.birthplace or ALL), self.birthplaces)
        nothing = np.zeros(len(years))
        return Goal(
            key.hypothesis,
            key.area,
            key.area not in self.large_areas,
            inside,
            cells,
            nothing + np.nan,
            nothing + INHERITED,
            self._vacancy(key, CENTRAL, self.scenario) if key.hypothesis == "dwellings" else nothing,
            nothing,
            {},
            source,
            describe,
        )

    def _usual(self, key: Key, goal: Goal, need: Array) -> Array:
        """What the area builds with no rows: what its stock shows, or else what it needs.

        A scenario's own vacancy rate leaves the building to which the central scenario adds as it is.
        """
        if (usual := self._of_stock(key.area, "usual_building")) is not None:
            return np.full(len(need), usual)
        if (central := self._rows(key, CENTRAL)) and all(row.kind not in LEVELS for row in central):
            return need * (1 - goal.vacancy) / (1 - self._vacancy(key, CENTRAL))
        return need

    def _dwellings(self, key: Key, goal: Goal, need: Array, *scenarios: str) -> Dwellings:
        self.needs[key], self.references[key] = need, self._usual(key, goal, need)
        dwellings = Dwellings.usual(self.references[key])
        for scenario in scenarios:
            dwellings = dwellings.with_rows(self._rows(key, scenario), self.years)
        return dwellings

    def _housed(self, key: Key, goal: Goal, dwellings: Dwellings) -> Goal:
        """Once it has begun, a plan keeps the households on their usual course in its free years."""
        need, is_stated = self.needs[key], ~np.isnan(goal.values)
        is_kept = ~is_stated & np.logical_or.accumulate(is_stated)
        unfilled = dwellings.unfilled(self.references[key], need) * is_stated
        types = dwellings.by_type(dwellings.values - unfilled - need)
        return goal._replace(
            values=np.where(is_kept, need, goal.values),
            rank=np.where(is_kept, KEPT, goal.rank),
            unfilled=unfilled,
            types={name: own * is_stated for name, own in types.items()},
        )

    def inherited(self, units: Mapping[str, np.ndarray], reference: Measure) -> Goals:
        """The goals inherited from the central scenario. `units` maps each area to a mask of its units."""
        goals = {}
        parts = self.central.filter(pl.col("area").is_in(list(units))).partition_by(Key._fields, as_dict=True)
        for key in sorted((Key(*labels) for labels in parts), key=lambda key: bool(key.birthplace)):
            if self.is_closed and key.hypothesis not in (*RATES, *MOVES):
                continue
            sources = [row.source for row in self._rows(key, CENTRAL)]
            goal = self._goal(key, units[key.area], some_of(sources) or "the central scenario's hypotheses")
            at = parts[key]["year"].to_numpy() - self._years(key)[0]
            if key.hypothesis == "dwellings":
                dwellings = self._dwellings(key, goal, reference(goal), CENTRAL)
                goal.values[at] = dwellings.values[at]
                goals[key] = self._housed(key, goal, dwellings)
                continue
            self.references[key] = reference(goal)
            values = (parts[key]["value"] - parts[key]["reference"]).to_numpy() + self.references[key][at]
            is_signed = AREA_HYPOTHESES.get(key.hypothesis, DERIVED).lowest < 0
            goal.values[at] = values if is_signed else np.maximum(values, 0)
            goals[key] = goal
        return goals

    def _over(self, goal: Goal, values: Array, firmness: np.ndarray, inherited: Goal | None) -> Goal:
        is_own, rank = firmness > FREE, np.where(firmness == EXACT, STATED, ON_THE_WAY)
        return goal._replace(
            values=np.where(is_own, values, (inherited or goal).values),
            rank=np.where(is_own, rank, INHERITED),
        )

    def _own_dwellings(self, key: Key, goal: Goal, need: Array, inherited: Goal | None) -> Goal:
        """`need` is what the area fills under the inherited goals."""
        if inherited:
            is_stated = (inherited.rank > KEPT) & ~np.isnan(inherited.values)
            inherited = inherited._replace(values=np.where(is_stated, inherited.values, np.nan))
            need = np.where(is_stated, self.needs[key], need)
        dwellings = self._dwellings(key, goal, need, *[CENTRAL] * bool(inherited), self.scenario)
        return self._housed(key, self._over(goal, dwellings.values, dwellings.firmness, inherited), dwellings)

    def own(self, units: Mapping[str, np.ndarray], before: Measure, inherited: Goals) -> Goals:
        """The goals of this scenario's rows. `before` measures the projection under the `inherited` ones."""
        goals = {}
        for key in list(self.by_key):
            if key.area not in units or not (rows := self._rows(key, self.scenario)):
                continue
            if key.hypothesis == "vacancy_rate":
                if Key(key.area, "dwellings") not in self.by_key and not all(row.catchment for row in rows):
                    raise InputError(
                        f"{rows[-1].source}: {key.area} has a vacancy_rate and no dwellings. "
                        "Add them, or remove it."
                    )
                continue
            goal = self._goal(key, units[key.area], some_of(list(dict.fromkeys(row.source for row in rows))))
            start = before(goal)
            if key.hypothesis == "dwellings":
                goals[key] = self._own_dwellings(key, goal, start, inherited.get(key))
                continue
            if key in inherited:
                start = np.where(np.isnan(inherited[key].values), start, inherited[key].values)
            else:
                self.references[key] = start
            goal = self._over(goal, *_own_path(start, rows, self._years(key)), inherited.get(key))
            quantity = AREA_HYPOTHESES.get(key.hypothesis, DERIVED)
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
                    "unit": AREA_HYPOTHESES.get(key.hypothesis, DERIVED).unit,
                    "year": self._years(key),
                    "value": np.where(goal.rank > KEPT, goal.values, np.nan),
                    "reference": self.references[key],
                }
                | _of_dwellings(goal),
                SCHEMA,
            )
            for key, goal in goals.items()
        ]
        return pl.concat([pl.DataFrame(schema=SCHEMA), *frames]).filter(pl.col("value").is_not_nan())
