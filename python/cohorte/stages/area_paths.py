"""From areas' rows to yearly goals. A row changes the path that the area has without it."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from cohorte.base.axes import ALL, CENTRAL, SEXES, Array
from cohorte.base.errors import InputError
from cohorte.editions.hypotheses import AREA_HYPOTHESES, LIFE_EXPECTANCY, Row
from cohorte.editions.paths import Path, scenario_values, with_series
from cohorte.editions.settings import FLOWS
from cohorte.engine.goals import BY_MIGRANTS, Goal

Key = tuple[str, str, str]  # Area, hypothesis, sex.
SCHEMA = {
    **dict.fromkeys(("scenario", "area", "hypothesis", "sex", "unit"), pl.String),
    "year": pl.Int32,
    **dict.fromkeys(("value", "reference", "vacancy_rate"), pl.Float64),
}


def _path(reference: Array, rows: Sequence[Row], years: Array, hypothesis: str) -> Array:
    """NaN in the years that the rows leave alone.

    A change for one year is reached gradually and then stays, but a population is free again after it, and
    dwellings are for their own year alone.
    """
    is_stock = hypothesis == "population"
    years = years + is_stock
    is_gradual = [
        row.kind != "series" and row.first_year == row.last_year and hypothesis != "dwellings" for row in rows
    ]
    is_active = np.zeros(len(years), bool)
    for row, gradual in zip(rows, is_gradual, strict=True):
        is_active |= (gradual | (years >= row.first_year)) & (
            (gradual and not is_stock) | (years <= row.last_year)
        )
    if hypothesis == "dwellings":
        rows = [replace(row, last_year=row.last_year + 0.5) for row in rows]  # type: ignore[arg-type]  # A span.
    path = Path(years, reference, frozenset([int(years[0]) - 1]), is_forecast=hypothesis != LIFE_EXPECTANCY)
    return np.where(is_active, scenario_values(path, rows, {}, np.ones(len(years))), np.nan)


@dataclass
class AreaPaths:
    """Other scenarios keep the central one's departure from its reference, and its dwellings."""

    rows: Sequence[Row]
    years: Array
    found: list[pl.DataFrame] = field(default_factory=lambda: [pl.DataFrame(schema=SCHEMA)])

    def frame(self) -> pl.DataFrame:
        return pl.concat(self.found)

    def areas(self, scenario: str) -> set[str]:
        return {row.area for row in self.rows if row.scenario in (CENTRAL, scenario)}

    def _inherited(self, key: Key, reference: Array) -> Array:
        rows = self.frame().filter(scenario=CENTRAL, area=key[0], hypothesis=key[1], sex=key[2])
        at, values = (
            rows["year"].to_numpy() - self.years[0] - (key[1] == "population"),
            np.full(len(self.years), np.nan),
        )
        values[at] = rows["value"].to_numpy() + (key[1] != "dwellings") * (
            reference[at] - rows["reference"].to_numpy()
        )
        return values if AREA_HYPOTHESES[key[1]].lowest < 0 else np.maximum(values, 0)

    def goals(
        self,
        scenario: str,
        units: Mapping[str, np.ndarray],
        reached: Callable[[Goal], Array],
        is_closed: bool,
    ) -> list[Goal]:
        """`units` marks those inside each area that is wanted, and `reached` measures the reference.

        A scenario that `is_closed` to migration inherits nothing that would open it.
        """
        stated: dict[Key, list[Row]] = defaultdict(list)
        for row in sorted(self.rows, key=lambda row: row.scenario != CENTRAL):
            is_inherited = row.scenario == CENTRAL and not (
                is_closed and row.hypothesis in (*BY_MIGRANTS, *FLOWS)
            )
            if row.area in units and (row.scenario == scenario or is_inherited):
                stated[row.area, row.hypothesis, row.sex].append(row)
        goals = []
        for key, rows in stated.items():
            if key[1] == "vacancy_rate":
                if (key[0], "dwellings", ALL) not in stated and rows[-1].scenario == scenario:
                    raise InputError(
                        f"{rows[-1].source}: {key[0]} has a vacancy_rate and no dwellings. Add them, or "
                        "remove it."
                    )
                continue
            vacancy = np.zeros(len(self.years))
            for row in stated.get((key[0], "vacancy_rate", ALL), []):
                vacancy = with_series(vacancy, [row], self.years)
            goals.append(self._goal(scenario, key, rows, units[key[0]], vacancy, reached))
        return [_with_own_units(goal, goals) for goal in goals]

    def _goal(
        self,
        scenario: str,
        key: Key,
        rows: list[Row],
        inside: np.ndarray,
        vacancy: Array,
        reached: Callable[[Goal], Array],
    ) -> Goal:
        area, hypothesis, sex = key
        years, quantity = self.years + (hypothesis == "population"), AREA_HYPOTHESES[hypothesis]

        def describe(year: int) -> str:
            return f"{rows[-1].source}: in scenario {scenario}, {hypothesis} of {area} in {years[year]}"

        goal = Goal(
            hypothesis,
            [0, 1] if sex == ALL else [SEXES.index(sex)],
            inside,
            inside,
            np.zeros(len(years)),
            vacancy,
            describe,
        )
        reference = reached(goal)
        inherited = (
            np.full(len(years), np.nan)
            if scenario == CENTRAL or rows[0].scenario != CENTRAL
            else self._inherited(key, reference)
        )
        own = _path(
            np.where(np.isnan(inherited), reference, inherited),
            [row for row in rows if row.scenario == scenario],
            self.years,
            hypothesis,
        )
        values = np.where(np.isnan(own), inherited, own)
        for year in np.flatnonzero((values < quantity.lowest - 1e-6) | (values > quantity.highest)):
            raise InputError(
                f"{describe(int(year))} comes to {values[year]:,.6g}, which is impossible. Change the row."
            )
        labels = {
            "scenario": scenario,
            "area": area,
            "hypothesis": hypothesis,
            "sex": sex,
            "unit": quantity.unit,
        }
        columns = {
            "year": years,
            "value": values,
            "reference": reference,
            "vacancy_rate": vacancy if hypothesis == "dwellings" else None,
        }
        self.found.append(pl.DataFrame(labels | columns, SCHEMA).filter(pl.col("value").is_not_nan()))
        return goal._replace(values=values)


def _with_own_units(goal: Goal, goals: Sequence[Goal]) -> Goal:
    """An area's goal acts on the units that no goal of the same kind sets more closely."""

    def kind(each: Goal) -> tuple:
        return "migrants" if each.hypothesis in BY_MIGRANTS else each.hypothesis, each.sexes

    acts_on = goal.inside.copy()
    for other in goals:
        together = np.flatnonzero(~np.isnan(goal.values + other.values))
        if (
            other is not goal
            and kind(other) == kind(goal)
            and len(together)
            and not (other.inside & ~goal.inside).any()
        ):
            acts_on &= ~other.inside
            if not acts_on.any():
                raise InputError(
                    f"{goal.describe(together[0])} is already settled by {other.describe(together[0])}. "
                    "Remove one."
                )
    return goal._replace(acts_on=acts_on)
