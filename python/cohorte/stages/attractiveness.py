"""The regions' net migration under `migration_trend = reverting`, as factors on their observed patterns."""

import numpy as np
import polars as pl

from cohorte.base.axes import CENTRAL, Array
from cohorte.base.frames import Axes, labels, to_frame
from cohorte.demography import forecast
from cohorte.editions.settings import Settings
from cohorte.engine import Accounts
from cohorte.engine.attractiveness import LOG_BOUND, net_migration, solve_attractiveness, totals
from cohorte.engine.regions import internal_attractiveness
from cohorte.stages.assumed import Assumed
from cohorte.stages.projection import (
    COHORT,
    RegionalTables,
    base_array,
    groups_of,
    naming_cells,
    read_accounts,
    regional_assumptions,
)


def _histories(frame: pl.DataFrame, column: str, regions: list[str]) -> list[dict[int, float]]:
    parts = frame.drop_nulls(column).partition_by("area", as_dict=True)
    return [dict(parts[code,].select("year", column).rows()) if (code,) in parts else {} for code in regions]


def _frame(axes: Axes, factors: Array) -> pl.DataFrame:
    is_bounded: np.ndarray = np.abs(np.log(factors)) > LOG_BOUND - 1e-12
    return to_frame(
        axes,
        attractiveness=factors,
        internal_attractiveness=internal_attractiveness(factors),
        is_bounded=is_bounded,
    )


def regional_attractiveness(
    tables: RegionalTables, nation: pl.DataFrame, balances: pl.DataFrame
) -> pl.DataFrame:
    """Attractiveness by year and region. Empty if migration is held or the population is closed.

    Each region's gap from the nation's net migration rate reverts, and its total is then averaged with its
    linear trend. Every scenario takes the central factors. They are solved at the usual level of internal
    migration, so that they do not undo a hypothesis for that level.
    """
    regions, years = labels(tables.brass_trends, "area"), labels(tables.brass_trends, "year")
    settings, assumed = Settings.from_frame(tables.settings), Assumed.of(tables.schedules, CENTRAL)
    if "attractiveness" in assumed:  # The areas' tables were met with these factors.
        stated: Axes = {"year": years, "area": regions}
        return _frame(stated, assumed.array("attractiveness", stated)[..., 0])
    if (
        settings.text("migration_trend") == "held"
        or settings.text("international_migration") == "closed"
        or not years
    ):
        return _frame({"year": [], "area": []}, np.ones((0, 0)))
    rate = pl.col("net_migration_rate")
    balances = balances.filter(~pl.col("is_left_out")).with_columns(
        gap=rate - rate.filter("is_nation").first().over("year")
    )
    gaps = np.transpose(
        [forecast.regional_gaps(history, np.array(years)) for history in _histories(balances, "gap", regions)]
    )

    def short_of_rate(year: int, accounts: Accounts) -> Array:
        return gaps[year] * totals(accounts.opening[..., 1:]) - net_migration(accounts)

    groups, base = groups_of(tables.base_population), base_array(tables.base_population, years[0], regions)
    usual = pl.when(hypothesis="internal_migration_level").then(1.0).otherwise("value")
    assumptions = regional_assumptions(
        tables._replace(paths=tables.paths.with_columns(value=usual)), CENTRAL, years
    )
    whole = read_accounts(nation.filter(scenario=CENTRAL), {"year": years, **groups})
    axes: Axes = {"year": years, "area": regions}
    with naming_cells({**axes, **groups, **COHORT}):
        _, ends = solve_attractiveness(base, assumptions, whole, short_of_rate, tolerance=1e-4)
        goal = forecast.with_straight_lines(ends, totals(base), _histories(balances, "growth", regions))
        factors, _ = solve_attractiveness(
            base, assumptions, whole, lambda year, accounts: goal[year] - totals(accounts.end)
        )
    return _frame(axes, factors)
