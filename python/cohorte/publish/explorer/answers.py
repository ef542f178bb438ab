"""The explorer's answers, from the pipeline's own functions and SQL."""

import io
from dataclasses import asdict
from functools import lru_cache
from typing import Any

import numpy as np
import polars as pl

from cohorte.base.axes import CENTRAL, SEXES
from cohorte.base.errors import CohorteError
from cohorte.base.frames import labels
from cohorte.base.numbers import as_read
from cohorte.editions.hypotheses import LIFE_EXPECTANCY, NET
from cohorte.publish.explorer.requests import Backwards, Move, Question, Side
from cohorte.publish.explorer.views import area_view, region_sizes, totals
from cohorte.publish.export import write_csv
from cohorte.publish.large_areas import LARGE_AREAS, of_large_areas
from cohorte.results.database import Results
from cohorte.results.model_sql import Models
from cohorte.results.projector import NAME, Change
from cohorte.results.tables import rows_where

SCENARIO_NAME = "explored"
SCENARIOS = (
    "select scenario, is_regional from staging.scenario_starts order by scenario <> 'central', scenario"
)
CENTRAL_LEVELS = f"""
    select area, indicator, list(value order by year) from {of_large_areas("indicators")}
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
        self.quantities = labels(self.projector.table("derived_rates").filter(is_observed=False), "quantity")
        self._stored = self.projector.stored.sql_models({})
        self._own = lru_cache(2)(self._own_models)
        self._stored_view = lru_cache(64)(
            lambda scenario, area: area_view(self._stored, scenario, area, self.quantities)
        )

    def start(self) -> dict[str, Any]:
        levels: dict[str, dict] = {}
        for area, indicator, values in self.results.sql(CENTRAL_LEVELS).rows():
            levels.setdefault(area, {})[indicator] = np.round(values, 3).tolist()
        return {
            "about": {subject: self.results.about(subject) for subject in ("edition", "is_sample")},
            "areas": self.results.sql(f"from {LARGE_AREAS} order by all").to_dicts(),
            "base_year": self.projector.settings.integer("base_year"),
            "levels": levels,
            "quantities": self.quantities,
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

    def _levels(self, own: Models, area: str, year: int) -> dict[str, float]:
        """Where the area's controls start. Life expectancy is the sexes' mean lead over central."""
        central = float(np.mean(list(self._central_life(area, year).values())))
        rows = own.select(*rows_where(own.relation("indicators"), {"area": area, "year": year}))
        levels = {
            name: rows.filter(indicator=name, sex="all")["value"].sum()
            for name in ("tfr", "immigration", NET)
        }
        life = rows.filter(pl.col("sex") != "all", indicator=LIFE_EXPECTANCY)["value"].to_numpy()
        return {name: float(level) for name, level in levels.items()} | {
            LIFE_EXPECTANCY: life.mean() - central
        }

    def _changes(self, question: Question) -> tuple[Change, ...]:
        return tuple(change for move in question.moves for change in self._as_changes(move))

    def _own_models(self, changes: tuple[Change, ...], regions: bool, area: str) -> Models:
        return self.projector.project(self.projector.rows(changes), regions, [area]).models

    def compare(self, question: Question) -> dict[str, Any]:
        """Each side's view. The map has each region's percentage gap between the two."""
        changes, root = self._changes(question), self.projector.root
        regions = question.with_map or any(side.area != root for side in question.sides if not side.scenario)

        def is_own(side: Side) -> bool:
            return not side.scenario and bool(changes)

        def source(side: Side) -> tuple[Models, str]:
            if is_own(side):
                return self._own(changes, regions, root if question.with_map else side.area), NAME
            return self._stored, side.scenario or CENTRAL

        for side in question.sides:
            self.projector.code_of(side.area)
        if question.totals_only:
            return {"sides": [totals(*source(side), side.area) for side in question.sides]}
        answer: dict[str, Any] = {
            "sides": [
                area_view(*source(side), side.area, self.quantities)
                if is_own(side)
                else self._stored_view(side.scenario or CENTRAL, side.area)
                for side in question.sides
            ]
        }
        if question.with_map and len(question.sides) == 2:
            first, second = (region_sizes(*source(side)) for side in question.sides)
            both = first.join(second, on=["year", "area"]).filter(pl.col("people_right") > 0)
            above = (100 * (pl.col("people") / pl.col("people_right") - 1)).round(3)
            answer["map"] = both.select("year", "area", value=above).to_dicts()
        elif question.levels_in and question.sides and is_own(side := question.sides[0]):
            answer["levels"] = self._levels(source(side)[0], side.area, question.levels_in)
        return answer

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
