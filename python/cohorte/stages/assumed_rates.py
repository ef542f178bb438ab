"""A projection that meets some tables of assumptions, as the schedules that would give it again."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from cohorte.base.axes import ALL, CENTRAL, FEMALE, FLOWS, MOTHER_AGES, SEXES, Array
from cohorte.base.frames import Axes
from cohorte.demography.arithmetic import ratio
from cohorte.demography.fertility import cohort_fertility_rates, rates_by_age
from cohorte.demography.life_table import with_cohort_rates
from cohorte.engine import Accounts
from cohorte.engine.assumed_years import NET, POPULATION
from cohorte.stages.assumed import schedule_rows
from cohorte.stages.assumed_ages import by_age_of, national_life_tables_of
from cohorte.stages.assumed_runs import Run, Runs
from cohorte.stages.mortality import read_life_tables

LEAST_EXPOSURE = 1e-6  # Persons. A rate of emigration among fewer is at most one.


@dataclass
class Met:
    """`accounts` meet the `rows`. Their events over `exposure` are their rates, in an empty cell too."""

    runs: Runs
    scenario: str
    rows: pl.DataFrame
    forecast: Run
    accounts: Accounts
    exposure: Array

    def _areas(self, *components: str) -> set[str]:
        return set(self.rows.filter(pl.col("component").is_in(components))["area"])

    def _national(self, name: str, cell: Axes, values: Array, *components: str) -> pl.DataFrame:
        own = self.runs.tables.assumed_components
        replaced = own.filter("replaces_forecast", scenario=self.scenario)["component"]
        stated = own.filter(pl.col("scenario").is_in([CENTRAL, self.scenario]))["component"]
        axes: Axes = {"year": self.runs.years, **cell}
        return schedule_rows(
            self.scenario, name, axes, values, replaced.is_in(components).any(), components[0] in stated
        )

    def _regional(self, cell: Axes, values: Array, *components: str) -> list[pl.DataFrame]:
        """Nothing, unless an area has rows of these components."""
        if not self._areas(*components) - {self.runs.root}:
            return []
        axes: Axes = {"year": self.runs.regional_years, "area": self.runs.regions, **cell}
        return [schedule_rows(self.scenario, f"regional_{components[0]}", axes, values[: len(axes["year"])])]

    def _fertility(self) -> list[pl.DataFrame]:
        """The nation's rates are by age, and give the same births."""
        runs, weight = self.runs, self.runs.conventions.older_weight
        mothers: Axes = {"birthplace": runs.groups["birthplace"]}
        children, women = self.accounts.children[:, :, FEMALE], self.exposure[:, :, FEMALE]
        stated = self.rows.filter(component="fertility", area=runs.root)
        near = np.zeros((len(runs.years), len(mothers["birthplace"]), len(MOTHER_AGES)))
        for at, birthplace in enumerate(mothers["birthplace"]):
            own = by_age_of(
                stated.filter(pl.col("birthplace").is_in([ALL, birthplace])), runs.conventions, runs.years
            )
            near[:, at] = 0 if own is None else own
        by_age = rates_by_age(children.sum(axis=1) / women.sum(axis=1), weight, near)
        reached = (cohort_fertility_rates(by_age, weight) * women.sum(axis=1)).sum(axis=-1)
        by_age *= ratio(children.sum(axis=(1, 3)), reached, 1)[..., None]
        return [
            self._national("fertility", mothers, by_age, "fertility"),
            *self._regional(mothers, children / women, "fertility"),
        ]

    def _mortality(self) -> list[pl.DataFrame]:
        runs, sexes = self.runs, {"sex": SEXES}
        deaths, exposure = self.accounts.deaths.sum(axis=3), self.exposure.sum(axis=3)
        near = national_life_tables_of(self.rows.filter(area=runs.root), runs.conventions, runs.years)
        near = near or read_life_tables(self.forecast.tables.life_tables, {"year": runs.years, **sexes})
        tables = with_cohort_rates(near, deaths.sum(axis=1) / exposure.sum(axis=1))
        return [
            *(self._national(name, sexes, values, "mortality") for name, values in tables._asdict().items()),
            *self._regional(sexes, deaths / exposure, "mortality"),
        ]

    def _flow(self, flow: str) -> list[pl.DataFrame]:
        own, cell, components = self.accounts, self.runs.groups, (flow, NET, POPULATION)
        events = np.maximum(getattr(own, flow), 0)
        frames = [self._national(flow, cell, events.sum(axis=1).round(9), *components)]
        if flow == "emigration":
            exposure = self.exposure.sum(axis=1)
            rates = np.minimum(events.sum(axis=1) / exposure, np.where(exposure > LEAST_EXPOSURE, np.inf, 1))
            frames.append(self._national("emigration_rate", cell, rates, *components))
            events = ratio(events, own.opening + own.immigration + own.internal_in)
        return frames + self._regional(cell, events, *components)

    def schedules(self) -> Iterator[pl.DataFrame]:
        """Of each component that the rows touch."""
        if self._areas("fertility"):
            yield from self._fertility()
        if self._areas("mortality"):
            yield from self._mortality()
        for flow in (flow for flow in FLOWS if self._areas(flow, NET, POPULATION)):
            yield from self._flow(flow)
