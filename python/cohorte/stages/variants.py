"""National projections for paths that are not among the build's scenarios: what-ifs and the
sensitivity table.
"""

from typing import NamedTuple

import polars as pl

from cohorte.base.axes import CENTRAL
from cohorte.base.frames import labels
from cohorte.editions.hypotheses import LIFE_EXPECTANCY
from cohorte.editions.settings import Settings
from cohorte.stages.fertility import national_fertility
from cohorte.stages.mortality import national_life_tables
from cohorte.stages.projection import NationalTables, national_accounts

MOVED = ("tfr", LIFE_EXPECTANCY, "immigration", "emigration", "emigration_intensity")
SENSITIVITY = 0.1


class Basis(NamedTuple):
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


def sensitivity_populations(basis: Basis) -> pl.DataFrame:
    """The horizon's population by age with each hypothesis in turn 10% lower and higher by then.

    The change grows in a straight line from nothing. For life expectancy it is 10% of the gain.
    """
    wanted = Settings.from_frame(basis.stg_settings).text("sensitivity_scenarios").split()
    paths = basis.hypothesis_paths.filter(pl.col("scenario").str.to_lowercase().is_in([CENTRAL, *wanted]))
    moves = pl.DataFrame({"moved": [name for name in MOVED if name in labels(paths, "hypothesis")]})
    moves = moves.join(pl.DataFrame({"change": [-SENSITIVITY, SENSITIVITY]}), how="cross")
    year, value, start = pl.col("year"), pl.col("value"), pl.col("start_year")
    path = ["scenario", "moved", "change", "hypothesis", "sex", "birthplace"]
    gain = value - value.filter(year == start).first().over(path)
    ramp = value * (year - start + 1).clip(0) / (year.max() - start + 1)
    step = pl.col("change") * pl.when(pl.col("hypothesis") == LIFE_EXPECTANCY).then(gain).otherwise(ramp)
    variants = paths.join(moves, how="cross").with_columns(
        value=value + pl.when(pl.col("hypothesis") == pl.col("moved")).then(step).otherwise(0),
        of_scenario="scenario",
        scenario=pl.format("{} with {} moved by {}", "scenario", "moved", "change"),
    )
    accounts = national_accounts(basis.tables_for(variants)).filter(year == year.max())
    names = variants.select("scenario", "of_scenario", "moved", "change").unique()
    return accounts.join(names, on="scenario").select(
        scenario="of_scenario",
        hypothesis="moved",
        change="change",
        year=year + 1,
        age="cohort_age",
        population="population_end",
    )
