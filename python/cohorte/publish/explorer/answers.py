"""The explorer's answers, from the pipeline's own functions."""

import io
from dataclasses import asdict
from functools import lru_cache
from typing import Any

import numpy as np
import polars as pl

from cohorte.base.axes import CENTRAL, SEXES, Array
from cohorte.base.errors import CohorteError
from cohorte.base.frames import labels, to_array
from cohorte.base.numbers import as_read
from cohorte.demography.arithmetic import ratio
from cohorte.editions.hypotheses import LIFE_EXPECTANCY
from cohorte.publish.explorer.levels import levels_in_force
from cohorte.publish.explorer.requests import Backwards, Move, Question, Side
from cohorte.publish.export import write_csv
from cohorte.results.area_view import AreaView, area_view, units_of
from cohorte.results.database import Results
from cohorte.results.what_if import Change

SCENARIO_NAME = "explored"
SCENARIOS = (
    "select scenario, is_regional from staging.scenario_starts order by scenario <> 'central', scenario"
)
CENTRAL_LEVELS = """
    select area, indicator, list(value order by year) from marts.indicators
    where scenario = 'central' and sex = 'all' and indicator in ('tfr', 'immigration', 'net_migration',
        'population')
    group by all
"""


class Answers:
    def __init__(self, results: Results) -> None:
        if "indicators" not in results.marts:
            raise CohorteError(
                "The explorer needs a projection, and this database has none. Run `cohorte build`."
            )
        self.results, self.projector = results, results.projector
        self.regions = labels(self.projector.table("areas").filter("is_region"), "area")
        self.rates = self.projector.table("derived_rates").filter(is_observed=False)
        self._stored, self._own = lru_cache(4)(self._stored_accounts), lru_cache(1)(self._own_accounts)
        self._stored_view = lru_cache(64)(lambda scenario, area: self._view(self._stored(scenario), area))

    def start(self) -> dict[str, Any]:
        levels: dict[str, dict] = {}
        for area, indicator, values in self.results.sql(CENTRAL_LEVELS).rows():
            levels.setdefault(area, {})[indicator] = np.round(values, 3).tolist()
        return {
            "about": {subject: self.results.about(subject) for subject in ("edition", "is_sample")},
            "areas": self.results.mart("areas").to_dicts(),
            "base_year": self.projector.settings.integer("base_year"),
            "levels": levels,
            "quantities": labels(self.rates, "quantity"),
            "scenarios": self.results.sql(SCENARIOS).to_dicts(),
            "has_net_flows": self.results.has_net_flows,
            "warnings": self.results.warnings["message"].to_list(),
        }

    def _as_changes(self, move: Move) -> list[Change]:
        area = None if move.area == self.projector.root else move.area
        if move.hypothesis != LIFE_EXPECTANCY:
            return [
                Change(move.hypothesis, "hold" if move.year else "series", move.value, move.year, area=area)
            ]
        if not move.year and not area:
            return [Change(LIFE_EXPECTANCY, "shift", move.value)]
        year = move.year or self.projector.settings.integer("base_year")
        return [
            Change(LIFE_EXPECTANCY, "hold", round(level + move.value, 6), year, sex, area=area)
            for sex, level in self._central_life(move.area, year).items()
        ]

    def _central_life(self, area: str, year: int) -> dict[str, float]:
        rows = self.results.mart(
            "indicators", scenario=CENTRAL, area=area, year=year, indicator=LIFE_EXPECTANCY, sex=list(SEXES)
        )
        if rows.is_empty():
            raise CohorteError(f"{area} is not projected in {year}. Choose another year.")
        return dict(rows.sort("sex").select("sex", "value").rows())

    def _levels(self, changes: tuple[Change, ...], regions: bool, area: str, year: int) -> dict[str, float]:
        """Life expectancy is its lead over the central scenario's."""
        central = float(np.mean(list(self._central_life(area, year).values())))
        levels = levels_in_force(self.projector, changes, self._own(changes, regions), area, year)
        return levels | {LIFE_EXPECTANCY: levels[LIFE_EXPECTANCY] - central}

    def _changes(self, question: Question) -> tuple[Change, ...]:
        return tuple(change for move in question.moves for change in self._as_changes(move))

    def _stored_accounts(self, scenario: str) -> pl.DataFrame:
        return self.results.sql(
            "select * exclude (scenario, level, birthplace, children) from projection.accounts where "
            "scenario = ? and area in (select unnest(?))",
            scenario,
            [self.projector.root, *self.regions],
        )

    def _own_accounts(self, changes: tuple[Change, ...], regions: bool) -> pl.DataFrame:
        return self.projector.accounts(changes, regions, in_full=False)[1].accounts

    def _rates(self, quantity: str, years: list[int], area: str, accounts: pl.DataFrame) -> Array:
        """Axes (year, sex, age).

        The regions' rates are weighted by their people, in the nearest year that has them.
        """
        units = (self.regions or [area]) if area == self.projector.root else units_of(self.projector, area)
        rows = self.rates.filter(quantity=quantity)
        rates = to_array(
            rows, "rates", {"category": labels(rows, "category"), "year": years, "area": units, "sex": SEXES}
        ).sum(axis=0)
        if (rates == rates[:, :1]).all():
            return rates[:, 0]
        source = accounts if units[0] in accounts["area"] else self._stored(CENTRAL)
        if units[0] not in source["area"]:
            return rates.mean(axis=1)
        people = np.stack([area_view(self.projector, source, unit).people for unit in units], axis=1)
        people = people[np.minimum(np.arange(len(years)), len(people) - 1)]
        return ratio((rates * people).sum(axis=1), people.sum(axis=1))

    def _view(self, accounts: pl.DataFrame, area: str) -> dict[str, Any]:
        view: AreaView = area_view(self.projector, accounts, area)
        derived = {
            name: (self._rates(name, view.years, area, accounts) * view.people).sum(axis=(1, 2))
            for name in labels(self.rates, "quantity")
        }
        return {
            "years": view.years,
            **{
                name: view.indicator(name, self.projector).tolist()
                for name in ("population", "old_age_dependency")
            },
            "pyramids": np.add.reduceat(view.people, np.arange(0, 101, 5), axis=-1).round().tolist(),
            "gains": {name: values.tolist() for name, values in view.gains.items()},
            "derived": {name: values.round().tolist() for name, values in derived.items()},
        }

    def _ends(self, accounts: pl.DataFrame) -> pl.DataFrame:
        rows = accounts.filter(pl.col("area").is_in(self.regions))
        return rows.group_by(pl.col("year") + 1, "area").agg(pl.sum("population_end"))

    def compare(self, question: Question) -> dict[str, Any]:
        """Each side's view and, if asked, by how much each region of the first is above the second's,
        by year.
        """
        changes = self._changes(question)
        regions = question.with_map or any(
            side.area != self.projector.root for side in question.sides if not side.scenario
        )

        def is_own(side: Side) -> bool:
            return not side.scenario and bool(changes)

        def accounts(side: Side) -> pl.DataFrame:
            return self._own(changes, regions) if is_own(side) else self._stored(side.scenario or CENTRAL)

        sides = [
            self._view(accounts(side), side.area)
            if is_own(side)
            else self._stored_view(side.scenario or CENTRAL, side.area)
            for side in question.sides
        ]
        if not question.with_map or len(sides) < 2:
            if question.levels_in and sides and is_own(first_side := question.sides[0]):
                return {
                    "sides": sides,
                    "levels": self._levels(changes, regions, first_side.area, question.levels_in),
                }
            return {"sides": sides}
        first, second = (self._ends(accounts(side)) for side in question.sides)
        gaps = first.join(second, on=["year", "area"]).filter(pl.col("population_end_right") > 0)
        above = (100 * (pl.col("population_end") / pl.col("population_end_right") - 1)).round(3)
        return {"sides": sides, "map": gaps.select("year", "area", value=above).to_dicts()}

    def solve(self, question: Backwards) -> dict[str, Any]:
        found = self.results.solve(
            question.hypothesis,
            question.indicator,
            question.value,
            question.year,
            question.area,
            self._changes(question),
        )
        return {"value": as_read(found.value)}

    def scenario_rows(self, question: Question) -> dict[str, Any]:
        """Rows to add to a scenarios.csv."""
        columns = ["scenario", "hypothesis", "area", "sex", "year", "change", "value"]
        rows = [asdict(change) | {"scenario": SCENARIO_NAME} for change in self._changes(question)]
        text = io.BytesIO()
        write_csv(pl.DataFrame({name: [row[name] for row in rows] for name in columns}), text)
        return {"text": text.getvalue().decode()}
