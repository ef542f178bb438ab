"""The tables from which any paths can be projected: for what-ifs, the sensitivity table and trajectories."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Self

import polars as pl

from cohorte.stages.assumed import by_basis
from cohorte.stages.fertility import fertility_model, national_fertility
from cohorte.stages.mortality import national_life_tables
from cohorte.stages.projection import NationalTables, RegionalTables
from cohorte.stages.scenarios import hypothesis_paths
from cohorte.stages.trial import Trial, trial_axes


def regional_tables(table: Callable[[str], pl.DataFrame]) -> RegionalTables:
    """`table` gives a model or a source by its name."""
    return RegionalTables(
        settings=table("settings"),
        base_population=table("base_population"),
        paths=table("hypothesis_paths"),
        fertility_rates=table("regional_fertility"),
        life_tables=table("national_life_tables"),
        brass_trends=table("brass_trends"),
        patterns=table("regional_migration_patterns"),
        destinations=table("destination_coefficients"),
        attractiveness=table("regional_attractiveness"),
        schedules=table("assumed_schedules"),
    )


@dataclass(frozen=True, kw_only=True)
class NationalModels:
    """The models that every national projection rests on, by their names."""

    settings: pl.DataFrame
    hypothesis_starts: pl.DataFrame
    base_population: pl.DataFrame
    base_fertility_rates: pl.DataFrame
    fertility_age_trends: pl.DataFrame
    central_mortality: pl.DataFrame
    migration_calendars: pl.DataFrame
    past_immigrants: pl.DataFrame
    # These two are empty while they are being made.
    assumed_schedules: pl.DataFrame = field(default_factory=pl.DataFrame)
    hypothesis_paths: pl.DataFrame = field(default_factory=pl.DataFrame)

    @classmethod
    def read(cls, table: Callable[[str], pl.DataFrame]) -> Self:
        return cls(**{model.name: table(model.name) for model in fields(cls)})

    def tables_for(self, paths: pl.DataFrame) -> NationalTables:
        return NationalTables(
            self.settings,
            self.base_population,
            paths,
            national_fertility(
                paths,
                self.hypothesis_starts,
                self.base_fertility_rates,
                self.fertility_age_trends,
                self.assumed_schedules,
            ),
            national_life_tables(paths, self.central_mortality, self.assumed_schedules),
            self.migration_calendars,
            self.past_immigrants,
            self.hypothesis_starts,
            self.assumed_schedules,
        )

    def paths_for(
        self,
        rows: pl.DataFrame,
        tables_for: Callable[[pl.DataFrame], NationalTables] | None = None,
        meets_mean_age: bool = True,
    ) -> pl.DataFrame:
        """Every scenario of these rows. The other arguments are for an earlier version's rules."""

        def lay_out(paths: pl.DataFrame) -> Trial:
            axes = trial_axes(paths)
            fertility = fertility_model(
                self.hypothesis_starts,
                self.base_fertility_rates,
                self.fertility_age_trends,
                by_basis(paths, self.assumed_schedules)[0][1],
                axes,
            )
            tables = (tables_for or self.tables_for)(paths)
            return Trial(tables, fertility._replace(meets_mean_age=meets_mean_age), axes)

        return hypothesis_paths(
            self.settings,
            rows,
            self.hypothesis_starts,
            self.central_mortality,
            lay_out,
            self.hypothesis_paths,
            self.assumed_schedules,
        )
