"""The explorer's answers, from the pipeline's own functions and SQL."""

import io
from dataclasses import asdict
from functools import lru_cache
from typing import Any

import polars as pl

from cohorte.base.axes import CENTRAL, SEXES
from cohorte.base.errors import CohorteError
from cohorte.base.frames import labels
from cohorte.base.numbers import as_read
from cohorte.editions.hypotheses import LIFE_EXPECTANCY
from cohorte.publish.explorer.requests import Backwards, Level, Move, Place, Scenario, WhatIf
from cohorte.publish.export import write_csv
from cohorte.publish.site.overview import overview, require_a_projection
from cohorte.publish.site.places import Places, View, stored_views
from cohorte.results.backwards import OutOfReach
from cohorte.results.database import Results
from cohorte.results.projector import NAME, Change
from cohorte.results.what_if import change_warnings

SCENARIO_NAME = "explored"
COLUMNS = ("scenario", "hypothesis", "area", "sex", "type", "year", "change", "value")
EVENTS = {"scenario": pl.String, "year": pl.Int32, "area": pl.String, "sex": pl.String, "births": pl.Float64}


class Answers:
    def __init__(self, results: Results) -> None:
        require_a_projection(results)
        self.results, self.projector = results, results.projector
        self.overview = overview(results, self.projector.stored) | {
            "dwelling_types": [
                name for name in labels(self.projector.table("dwelling_types"), "type") if name
            ],
            "areas_last_year": self.projector.area_years.stop,
        }
        self._levels = {place["area"]: place["level"] for place in self.overview["places"]}
        self._stored = self.projector.stored.sql_models({})
        self._projected = lru_cache(1)(self._project)

    def _known(self, area: str) -> str:
        if area not in self._levels:
            raise CohorteError(f"No projected place has the code {area!r}. Choose another.")
        return area

    def _as_changes(self, move: Move) -> list[Change]:
        area = None if self._known(move.area) == self.projector.root else move.area
        if move.hypothesis == "dwellings":
            years = (
                f"{move.year}-{move.until}"
                if move.year and move.until not in (None, move.year)
                else move.year
            )
            return [Change("dwellings", "shift", move.value, years, area=move.area, type=move.type)]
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

    def _changes(self, question: Scenario) -> tuple[Change, ...]:
        return tuple(change for move in question.moves for change in self._as_changes(move))

    def _project(self, changes: tuple[Change, ...], areas: tuple[str, ...]) -> tuple[Places, pl.DataFrame]:
        """The areas' marts under the changes, and the warnings about those."""
        rows = self.projector.rows(changes)
        models, paths, _ = self.projector.project(rows, areas != (self.projector.root,), areas)
        models.leave_out("event_indicators", EVENTS)  # `Places.counts` has those that a page draws.
        return Places(models, self.results.marts, areas), change_warnings(self.projector, rows, paths)

    def place(self, question: Place) -> View:
        return next(stored_views(self.results, self._stored, [self._known(question.area)]))[1]

    def what_if(self, question: WhatIf) -> View:
        """The parts of a place's view, for the user's scenario alone."""
        area = self._known(question.area)
        places, warnings = self._projected(self._changes(question), (area,))
        if question.part == "people":
            parts = {"series": places.counts(), "ages": places.ages()}
        else:
            parts = {"series": places.series(), "derived": places.derived(), "effects": places.effects()}
        if area not in parts["series"]:
            raise CohorteError("This database is too old for a what-if in this place. Build it again.")
        view = {name: part[area][NAME] for name, part in parts.items() if area in part}
        return view | {"warnings": warnings.to_dicts()}

    def ends(self, question: Level) -> dict[str, float]:
        """The last population of each of a level's places, under the user's scenario."""
        areas = tuple(area for area, level in self._levels.items() if level == question.level)
        if not areas:
            raise CohorteError(f"No projected place has the level {question.level!r}. Choose another.")
        return self._project(self._changes(question), areas)[0].ends()

    def solve(self, question: Backwards) -> dict[str, Any]:
        """The `level` that gives what is asked, or else the one that gives the `nearest`."""
        asked = (question.hypothesis, question.indicator, question.value, question.year)
        try:
            found = self.results.solve(*asked, self._known(question.area), self._changes(question))
        except OutOfReach as missed:
            return {"level": as_read(missed.level), "nearest": missed.nearest}
        return {"level": as_read(found.value)}

    def scenario_rows(self, question: Scenario) -> dict[str, Any]:
        """Rows to add to a scenarios.csv."""
        rows = [asdict(change) | {"scenario": SCENARIO_NAME} for change in self._changes(question)]
        columns = {name: [row[name] for row in rows] for name in COLUMNS}
        columns["year"] = [year and str(year) for year in columns["year"]]
        text = io.BytesIO()
        write_csv(pl.DataFrame(columns), text)
        return {"text": text.getvalue().decode()}
