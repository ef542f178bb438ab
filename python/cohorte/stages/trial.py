"""A trial projection of one scenario's nation: it measures its results, or moves its paths to a goal."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from cohorte.base.axes import ALL, FEMALE, SEXES, Array
from cohorte.base.frames import Axes, birthplaces_in, labels, to_array
from cohorte.demography.arithmetic import ratio
from cohorte.demography.fertility import FertilityModel
from cohorte.editions.hypotheses import INTENSITY, LIFE_EXPECTANCY, MEAN_AGE
from cohorte.engine.national_goals import Inputs, Nation, NationalGoal, Solution, meet
from cohorte.stages.hypotheses import Group, Values
from cohorte.stages.mortality import read_life_tables
from cohorte.stages.projection import (
    COHORT,
    NationalTables,
    base_array,
    flow_levels,
    flow_profiles,
    is_by_intensity,
    naming_cells,
    older_cohort_weight,
    read_past_immigrants,
)


def trial_axes(paths: pl.DataFrame) -> Axes:
    """The years from the scenario's start, and the birthplaces."""
    years = labels(paths.filter(pl.col("year") >= pl.col("start_year")), "year")
    return {"year": years, "birthplace": birthplaces_in(paths["birthplace"].unique())}


def cells_of(group: Group, birthplaces: Sequence[str]) -> np.ndarray:
    """Axes (sex, birthplace)."""
    _, sex, birthplace = group
    return np.outer(
        [sex in (ALL, each) for each in SEXES], [birthplace in (ALL, each) for each in birthplaces]
    )


class Outcome(NamedTuple):
    """A trial's results, for the years from the scenario's start."""

    paths: Values  # Only those that were changed to meet the goals.
    reached: Values


class Trial:
    def __init__(self, tables: NationalTables, fertility: FertilityModel, axes: Axes) -> None:
        years, self.birthplaces = axes["year"], axes["birthplace"]
        yearly, groups = {"year": years}, {"sex": SEXES, "birthplace": self.birthplaces}
        self.cells: Axes = {**yearly, "scenario": labels(tables.paths, "scenario"), **groups, **COHORT}
        base, is_intensity = base_array(tables.base_population, years[0]), is_by_intensity(tables.settings)

        def path(name: str, along: Axes = axes) -> Array:
            return to_array(tables.paths.filter(hypothesis=name), "value", along)

        is_level = pl.col("hypothesis").is_in(["immigration", "emigration", INTENSITY])
        of_one = tables.paths.with_columns(value=pl.when(is_level).then(1.0).otherwise("value"))
        flows = flow_levels(tables.paths, yearly, groups, is_intensity)
        self.nation = Nation(
            base=base,
            inputs=Inputs(path("tfr"), path(MEAN_AGE), np.zeros((len(years), len(SEXES))), *flows),
            fertility=fertility,
            variance=path("variance_of_age_at_childbearing"),
            older_weight=older_cohort_weight(tables.settings),
            male_share=path("male_share_of_births", yearly),
            life_tables=read_life_tables(tables.life_tables, {**yearly, "sex": SEXES}),
            sex_shares=flow_levels(of_one, yearly, groups, is_intensity),
            profiles=flow_profiles(tables, base, years),
            is_intensity=is_intensity,
            past_immigrants=read_past_immigrants(tables),
        )

    def _paths(self, inputs: Inputs) -> Values:
        paths: Values = {}
        life_expectancy = self.nation.life_tables.with_hazard_times(
            np.exp(inputs.log_hazard)
        ).life_expectancy()
        for at, sex in enumerate(SEXES):
            paths[LIFE_EXPECTANCY, sex, ALL] = life_expectancy[:, at]
        for at, birthplace in enumerate(self.birthplaces):
            leaving = inputs.emigration[..., at]
            own = {"tfr": inputs.tfr[:, at], MEAN_AGE: inputs.mean_age[:, at]}
            own["immigration"] = inputs.immigration[..., at].sum(axis=1)
            if self.nation.is_intensity:
                paths |= {
                    (INTENSITY, sex, birthplace): each for sex, each in zip(SEXES, leaving.T, strict=True)
                }
            else:
                own["emigration"] = leaving.sum(axis=1)
                usual = self.nation.sex_shares.emigration[:, 1 - FEMALE, at]
                men = ratio(leaving[:, 1 - FEMALE], own["emigration"])
                own["male_share_of_emigrants"] = np.where(own["emigration"] > 0, men, usual)
            paths |= {(name, ALL, birthplace): path for name, path in own.items()}
        return paths

    def meet(self, goals: dict[Group, NationalGoal], sources: str) -> Outcome:
        """Solves for the goals. `sources` names the user's migration rows, for error messages."""
        with naming_cells(self.cells, sources=sources):
            found: Solution = meet(self.nation, list(goals.values()))
        before = self._paths(self.nation.inputs)
        moved = {
            group: path
            for group, path in self._paths(found.inputs).items()
            if np.abs(path - before[group]).max() > 1e-13 * np.abs(path).max()
        }
        return Outcome(moved, dict(zip(goals, found.reached.T, strict=True)))
