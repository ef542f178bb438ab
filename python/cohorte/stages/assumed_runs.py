"""The forecast that tables of assumptions are set against, projected by the usual stages."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from cohorte.base.axes import ALL, CENTRAL, Array
from cohorte.base.frames import Axes, labels, to_array
from cohorte.demography.arithmetic import ratio
from cohorte.editions.combining import PARAMETERS
from cohorte.editions.hypotheses import Row, rows_frame
from cohorte.editions.settings import Settings
from cohorte.engine import Accounts, NationalAssumptions, project_nation, project_regions
from cohorte.engine.assumed_years import Forecast
from cohorte.engine.moves import Moves, rates_by_origin
from cohorte.engine.step import for_women
from cohorte.stages.assumed import BASIS, SCHEDULES, schedule_rows
from cohorte.stages.assumed_ages import conventions_of
from cohorte.stages.assumed_layers import Units, usual_rates
from cohorte.stages.attractiveness import regional_attractiveness
from cohorte.stages.hypotheses import projection_years
from cohorte.stages.national_models import NationalModels, regional_tables
from cohorte.stages.projection import (
    COHORT,
    NationalTables,
    RegionalTables,
    base_array,
    groups_of,
    is_by_intensity,
    naming_cells,
    national_accounts,
    national_assumptions,
    regional_assumptions,
)

# The regions' assumptions that have an axis of years.
YEARLY = (
    *("fertility_rate", "death_rate", "immigration_factor", "internal_factor", "emigration_factor"),
    *("assumed_immigration", "assumed_emigration"),
)


class AssumedTables(NamedTuple):
    """Sources and models, by their names."""

    assumptions: pl.DataFrame
    assumed_components: pl.DataFrame
    hypotheses: pl.DataFrame
    area_members: pl.DataFrame
    small_areas: pl.DataFrame
    observed_balances: pl.DataFrame
    regional_fertility: pl.DataFrame
    brass_trends: pl.DataFrame
    regional_migration_patterns: pl.DataFrame
    destination_coefficients: pl.DataFrame


class Run(NamedTuple):
    """A projection as it stands. Its units are the regions, or the nation alone."""

    codes: list[str]  # Of its units.
    tables: NationalTables
    national: NationalAssumptions
    nation: Accounts
    base: Array
    accounts: Accounts
    moves: list[Moves]

    def national_rates(self) -> dict[str, Array]:
        """Axes (year, 1, sex, birthplace, cohort). An empty cell has the rate that anybody in it would."""
        own, mean = self.national, self.nation.mean_population
        intensity = ratio(self.nation.emigration.sum(axis=-1), (own.emigration_calendar * mean).sum(axis=-1))
        leaving = np.where(
            mean > 1e-9, ratio(self.nation.emigration, mean), intensity[..., None] * own.emigration_calendar
        )
        return {
            "fertility": for_women(own.fertility_rate[:, 0])[:, None],
            "mortality": np.broadcast_to(own.death_rate[:, :, :, None], mean.shape),
            "emigration": leaving,
        }

    def with_fertility_of(self, other: "Run") -> "Run":
        children = other.forecast().fertility * self.accounts.mean_population
        return self._replace(
            national=self.national._replace(fertility_rate=other.national.fertility_rate),
            accounts=self.accounts._replace(children=children),
        )

    def forecast(self) -> Forecast:
        mean, national = self.accounts.mean_population, self.national_rates()
        rates = {
            name: np.where(mean > 1e-9, ratio(getattr(self.accounts, event), mean), national[name])
            for name, event in (
                ("fertility", "children"),
                ("mortality", "deaths"),
                ("emigration", "emigration"),
            )
        }
        return Forecast(
            rates["fertility"],
            rates["mortality"],
            self.accounts.immigration,
            rates["emigration"],
            self.national.male_share[:, 0],
            self.moves,
            *usual_rates(),
        )


@dataclass
class Runs:
    """Projections under the schedules that have been `found` so far."""

    models: NationalModels
    tables: AssumedTables

    def __post_init__(self) -> None:
        self.settings = Settings.from_frame(self.models.settings)
        self.years: list[int] = projection_years(self.settings).tolist()
        self.groups = groups_of(self.models.base_population)
        self.root = labels(self.models.base_population.filter("is_nation"), "area")[0]
        self.regions = labels(self.tables.brass_trends, "area")
        self.regional_years = labels(self.tables.brass_trends, "year")
        self.conventions = conventions_of(self.models.settings)
        self.members = dict(self.tables.area_members.group_by("area").agg("member").rows())
        self.found = pl.DataFrame(schema=SCHEDULES)

    def keep(self, frames: Sequence[pl.DataFrame]) -> None:
        new = pl.concat([self.found.clear(), *frames])
        self.found = pl.concat(
            [self.found.join(new, on=[BASIS, "schedule"], how="anti", maintain_order="left"), new]
        )

    def _national(self, scenario: str, with_own_rows: bool) -> NationalTables:
        """Without its own rows, a scenario is the central one, and that is the edition's."""
        rows, is_own = self.tables.hypotheses, pl.col("scenario") == scenario
        if not with_own_rows:
            is_editions = ~pl.col("is_own") | pl.col("kind").is_in(list(PARAMETERS))
            rows = rows.filter(~is_own | (is_editions & (scenario == CENTRAL)))
        if not rows.filter(is_own)["towards"].str.len_chars().sum():
            rows = rows.filter(is_own | (pl.col("scenario") == CENTRAL))
        start = Row(scenario, "", ALL, ALL, self.years[0], self.years[0], "start", 0)
        models = replace(self.models, assumed_schedules=self.found)
        paths = models.paths_for(pl.concat([rows, rows_frame([start] * (scenario != CENTRAL))]))
        return models.tables_for(paths.filter(is_own))

    def _regional(self, national: NationalTables) -> RegionalTables:
        own = {
            "hypothesis_paths": national.paths,
            "national_life_tables": national.life_tables,
            "assumed_schedules": self.found,
        }
        named = vars(self.models) | self.tables._asdict() | own | {"regional_attractiveness": pl.DataFrame()}
        return regional_tables(named.__getitem__)

    @cached_property
    def attractiveness(self) -> pl.DataFrame:
        """The central scenario's, which is kept, so that the areas' tables do not change it."""
        national = self._national(CENTRAL, with_own_rows=True)
        found = regional_attractiveness(
            self._regional(national), national_accounts(national), self.tables.observed_balances
        )
        if len(found):
            axes: Axes = {"year": self.regional_years, "area": self.regions}
            self.keep(
                [
                    schedule_rows(
                        CENTRAL, "attractiveness", axes, to_array(found, "attractiveness", axes)[..., None]
                    )
                ]
            )
        return found

    def cells(self, codes: Sequence[str]) -> Axes:
        return {"year": self.years, "area": codes, **self.groups, **COHORT}

    def run(self, scenario: str, areas: Iterable[str], with_own_rows: bool) -> Run:
        """By region, unless the `areas` are the nation alone.

        After their horizon, the regions go on with their last differences from the nation.
        """
        attractiveness = self.attractiveness if set(areas) - {self.root} else None
        tables = self._national(scenario, with_own_rows)
        base = base_array(self.models.base_population, self.years[0])
        national = national_assumptions(tables, {"year": self.years, "scenario": [scenario]})
        with naming_cells(self.cells([self.root]), f"scenario {scenario}, "):
            nation = project_nation(base, national, is_by_intensity(self.models.settings))
        if attractiveness is None:
            return Run([self.root], tables, national, nation, base[None], nation, [])
        own = regional_assumptions(
            self._regional(tables)._replace(attractiveness=attractiveness), scenario, self.regional_years
        )
        held = np.minimum(np.arange(len(self.years)), len(self.regional_years) - 1)
        own = own._replace(
            **{name: getattr(own, name)[held] for name in YEARLY if getattr(own, name) is not None}
        )
        base = base_array(self.models.base_population, self.years[0], self.regions)
        leaving = rates_by_origin(own.internal_rate)
        with naming_cells(self.cells(self.regions), f"scenario {scenario}, "):
            accounts, _ = project_regions(base, own, Accounts(*(column[:, 0] for column in nation)))
        moves = [Moves(own.internal_rate, leaving, factor) for factor in own.internal_factor if leaving.any()]
        return Run(self.regions, tables, national, nation, base, accounts, moves)

    def units(self, codes: Sequence[str]) -> Units:
        inside = {
            area: np.flatnonzero(np.isin(codes, members)).tolist() for area, members in self.members.items()
        }
        depth = dict(self.tables.area_members.group_by("member").len().rows())
        return Units(len(codes), self.groups["birthplace"], inside, depth)
