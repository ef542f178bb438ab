"""The tables from which any paths can be projected: for what-ifs, the sensitivity table and trajectories."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Self

import polars as pl

from cohorte.stages.fertility import national_fertility
from cohorte.stages.mortality import national_life_tables
from cohorte.stages.projection import NationalTables, RegionalTables


@dataclass(frozen=True, kw_only=True)
class NationalModels:
    """The models that every national projection rests on, by their names."""

    stg_settings: pl.DataFrame
    hypothesis_paths: pl.DataFrame
    hypothesis_starts: pl.DataFrame
    base_population: pl.DataFrame
    base_fertility_rates: pl.DataFrame
    fertility_age_trends: pl.DataFrame
    central_mortality: pl.DataFrame
    migration_calendars: pl.DataFrame
    settled_migrants: pl.DataFrame

    @classmethod
    def read(cls, table: Callable[[str], pl.DataFrame]) -> Self:
        return cls(**{field.name: table(field.name) for field in fields(cls)})

    def regional_tables(
        self, national: NationalTables, table: Callable[[str], pl.DataFrame]
    ) -> RegionalTables:
        return RegionalTables(
            settings=self.stg_settings,
            base_population=self.base_population,
            paths=national.paths,
            fertility_rates=table("regional_fertility"),
            life_tables=national.life_tables,
            brass_trends=table("brass_trends"),
            patterns=table("regional_migration_patterns"),
            destinations=table("destination_coefficients"),
        )

    def tables_for(self, paths: pl.DataFrame) -> NationalTables:
        return NationalTables(
            self.stg_settings,
            self.base_population,
            paths,
            national_fertility(
                paths, self.hypothesis_starts, self.base_fertility_rates, self.fertility_age_trends
            ),
            national_life_tables(paths, self.central_mortality),
            self.migration_calendars,
            self.settled_migrants,
        )
