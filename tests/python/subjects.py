"""What a hypothesis can be about in a study, and its value in a projection, worked out from the accounts."""

from functools import cache
from typing import NamedTuple

import numpy as np
import polars as pl

from cohorte import Change

LIFE = "life_expectancy_at_birth"
FLOWS = ("immigration", "emigration")
SEXES = ("female", "male")
# Until girls born after the base are mothers, one factor on the rates of fertility is that factor on births.
SAME_MOTHERS = 14
# Hypothesis: whether it may vary by sex and by birthplace, and a change that is large but possible.
NATIONAL = {
    "tfr": (False, True, 0.3),
    "mean_age_at_childbearing": (False, True, 0.03),
    "variance_of_age_at_childbearing": (False, True, 0.1),
    "male_share_of_births": (False, False, 0.02),
    LIFE: (True, False, 0.03),
    "immigration": (False, True, 0.3),
    "emigration": (False, True, 0.2),
    "net_migration": (False, False, 0.5),
    "male_share_of_immigrants": (False, True, 0.1),
    "male_share_of_emigrants": (False, True, 0.05),
    "emigration_intensity": (True, True, 0.2),
    "internal_migration_level": (False, False, 0.3),
}
LOCAL = {"internal_in": 0.2, "internal_out": 0.2, "population": 0.005, "dwellings": 0.3}
REGIONAL = ("tfr", LIFE, *FLOWS, "net_migration", *LOCAL)


class Subject(NamedTuple):
    hypothesis: str
    area: str | None = None
    sex: str | None = None
    birthplace: str | None = None

    def change(self, kind, value, year=None):
        return Change(self.hypothesis, kind, value, year, self.sex, self.birthplace, area=self.area)

    @property
    def reach(self):
        return LOCAL.get(self.hypothesis) or NATIONAL[self.hypothesis][2]


class Run(NamedTuple):
    hypotheses: pl.DataFrame
    population: pl.DataFrame
    components: pl.DataFrame
    area_hypotheses: pl.DataFrame


def _by_year(frame, value):
    return dict(frame.group_by("year").agg(value).sort("year").rows())


def _life_expectancy(rows):
    """Each cohort's death rate is the ratio of two neighbouring Lx."""
    exposure = (pl.col("population_start") + pl.col("births") + pl.col("population_end")).sum() / 2
    cohorts = rows.group_by("year", "birth_year").agg(rate=pl.sum("deaths") / exposure).fill_nan(1)
    found = {}
    for (year,), own in cohorts.sort("year", pl.col("birth_year") * -1).group_by("year", maintain_order=True):
        rate = own["rate"].to_numpy()
        found[year] = np.cumprod(np.append((2 - rate[:-1]) / (2 + rate[:-1]), 1 / rate[-1] - 0.5)).sum()
    return found


class Study:
    def __init__(self, results):
        self.results, self.path = results, cache(self._path)
        areas, settings = (
            results.mart("areas"),
            dict(results.stored("settings").select("setting", "value").rows()),
        )
        self.root = areas.filter(pl.col("parent").is_null())["area"].item()
        self.central = Run(*(results.mart(name, scenario="central") for name in Run._fields))
        self.is_closed = settings["international_migration"] == "closed"
        self.is_net = settings["international_migration"] == "residual"
        self.is_by_rates = settings["emigration_by"] == "intensity"
        self.horizon = int(settings["regional_horizon_years"])
        self.birthplaces = sorted(set(self.central.population["birthplace"]) - {"all"})
        self.has_households = "households" in results.mart("derived", scenario="central")["quantity"]
        self.small = set(areas.filter(kind="small area")["area"])
        self.levels = self._two_of_each_level(areas)

    def _two_of_each_level(self, areas):
        """The largest areas below the nation."""
        below = areas.filter(pl.col("kind") != "group", pl.col("area") != self.root)["area"].to_list()
        sizes = self.central.population.filter(pl.col("area").is_in(below))
        sizes = sizes.group_by("area", "level").agg(pl.sum("population"))
        by_level = sizes.sort("population", descending=True).partition_by("level")
        return sorted(
            each["area"].to_list()[-2:] if len(each) == 3 else each["area"].to_list()[:2] for each in by_level
        )

    def subjects(self):
        """For each level and hypothesis, the subjects that differ only in area, sex or birthplace."""
        found = [
            [
                Subject(name, None, sex, birthplace)
                for sex in [None, *SEXES * by_sex]
                for birthplace in [None, *self.birthplaces * by_birthplace]
            ]
            for name, (by_sex, by_birthplace, _) in NATIONAL.items()
        ]
        for areas in [[self.root], *self.levels]:
            names = REGIONAL[-2:] if areas == [self.root] else REGIONAL
            found += [
                [Subject(name, area, sex) for area in areas for sex in [None, *SEXES * (name == LIFE)]]
                for name in names
                if not (name.startswith("internal") and areas[0] in self.small)
                and (name != "dwellings" or self.has_households)
            ]
        return [each for each in found if not (self.is_closed and "migra" in each[0].hypothesis)]

    def run(self, *changes):
        has_regions = any(change.hypothesis == "internal_migration_level" for change in changes)
        answer = self.results.what_if(*changes, regions=has_regions)
        return Run(*(getattr(answer, name) for name in Run._fields))

    def indicator(self, subject, scenario="central"):
        """As the marts have it. Empty if they do not."""
        cell = {
            "area": subject.area or self.root,
            "indicator": subject.hypothesis,
            "sex": subject.sex or "all",
        }
        rows = self.results.mart("indicators", scenario=scenario, **cell)
        return {} if subject.birthplace else _by_year(rows, pl.sum("value"))

    def _rows(self, frame, subject):
        labels = {"area": subject.area or self.root, "sex": subject.sex, "birthplace": subject.birthplace}
        return frame.filter(
            **{name: label for name, label in labels.items() if label and name in frame.columns}
        )

    def people(self, run, area=None):
        return _by_year(self._rows(run.population, Subject("", area)), pl.sum("population"))

    def births(self, run, area=None):
        return _by_year(self._rows(run.components, Subject("", area)), pl.sum("births"))

    def _path(self, subject):
        """The central scenario's."""
        if subject.hypothesis == "dwellings":
            rows = self.results.mart("derived", scenario="central", area=subject.area, quantity="households")
            homes = _by_year(rows, pl.sum("value"))
            return {year: homes[year + 1] - homes[year] for year in list(homes)[:-1][: self.horizon]}
        values = self.indicator(subject) or self.shown(self.central, subject)
        return dict(
            list(values.items())[subject.hypothesis == "population" :][
                : self.horizon if subject.area else None
            ]
        )

    def shown(self, run, subject):
        """By year. What a what-if has no accounts for comes from its paths."""
        name, rows = subject.hypothesis, self._rows(run.components, subject)
        if name == "population":
            return self.people(run, subject.area)
        if name == "dwellings" or (name == "tfr" and subject.area in self.small):
            return _by_year(
                self._rows(run.area_hypotheses.filter(hypothesis=name), subject), pl.mean("value")
            )
        if name == "tfr" and not subject.birthplace:
            now, before, rate = (
                self.births(run, subject.area),
                self.births(self.central, subject.area),
                self.path(subject),
            )
            return {year: rate[year] * now[year] / before[year] for year in list(rate)[:SAME_MOTHERS]}
        if name == LIFE:
            now, before = (
                _life_expectancy(rows),
                _life_expectancy(self._rows(self.central.components, subject)),
            )
            return {year: value + now[year] - before[year] for year, value in self.path(subject).items()}
        if name in (*FLOWS, "internal_in", "internal_out"):
            return _by_year(rows, pl.sum(name))
        if name == "net_migration":
            return _by_year(rows, pl.sum("immigration") - pl.sum("emigration"))
        if name.startswith("male_share"):
            events = pl.col(name.removeprefix("male_share_of_").replace("ants", "ation"))
            return _by_year(rows, events.filter(sex="male").sum() / events.sum())
        if name == "emigration_intensity":
            exposure = (pl.col("population_start") + pl.col("births") + pl.col("population_end")) / 2
            groups = pl.struct("sex", "birthplace").n_unique()
            return _by_year(rows, (pl.col("emigration") / exposure).fill_nan(0).sum() / groups)
        paths = self._rows(run.hypotheses.filter(hypothesis=name), subject)
        whole = paths.filter(birthplace="all")
        return _by_year(whole if len(whole) else paths, pl.mean("value"))
