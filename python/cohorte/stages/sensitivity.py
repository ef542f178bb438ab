"""The nation at the horizon with each hypothesis moved a little."""

import polars as pl

from cohorte.base.axes import CENTRAL
from cohorte.editions.hypotheses import INTENSITY, LIFE_EXPECTANCY
from cohorte.editions.settings import Settings
from cohorte.stages.national_models import NationalModels
from cohorte.stages.projection import is_by_intensity, national_accounts

MOVED = ("tfr", LIFE_EXPECTANCY, "immigration")
SENSITIVITY = 0.1


def sensitivity_populations(models: NationalModels) -> pl.DataFrame:
    """The horizon's population by age with each hypothesis in turn 10% lower and higher by then.

    The change grows in a straight line from nothing. For life expectancy it is 10% of the gain. One run
    has no change: like the others, it is without the areas' rows.
    """
    wanted = Settings.from_frame(models.settings).text("sensitivity_scenarios").split()
    paths = models.hypothesis_paths.filter(pl.col("scenario").str.to_lowercase().is_in([CENTRAL, *wanted]))
    moves = pl.DataFrame({"moved": [*MOVED, INTENSITY if is_by_intensity(models.settings) else "emigration"]})
    moves = moves.join(pl.DataFrame({"change": [-SENSITIVITY, SENSITIVITY]}), how="cross")
    moves = moves.vstack(pl.DataFrame({"moved": MOVED[0], "change": 0.0}))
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
    accounts = national_accounts(models.tables_for(variants)).filter(year == year.max())
    names = variants.select("scenario", "of_scenario", "moved", "change").unique()
    return accounts.join(names, on="scenario").select(
        scenario="of_scenario",
        hypothesis="moved",
        change="change",
        year=year + 1,
        age="cohort_age",
        population="population_end",
    )
