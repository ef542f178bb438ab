"""What an area has under the user's moves, which is where its other controls start."""

from collections.abc import Sequence

import polars as pl

from cohorte.base.axes import MOTHER_AGES, SEXES
from cohorte.base.frames import to_array
from cohorte.editions.hypotheses import LIFE_EXPECTANCY, NET
from cohorte.engine import Accounts
from cohorte.engine.goals import life_expectancies, total_fertility
from cohorte.results.area_view import units_of
from cohorte.results.what_if import Change, Projector
from cohorte.stages.mortality import read_life_tables
from cohorte.stages.projection import groups_of, older_cohort_weight, read_accounts


def levels_in_force(
    projector: Projector, changes: Sequence[Change], accounts: pl.DataFrame, area: str, year: int
) -> dict[str, float]:
    """Life expectancy is the mean of the sexes'."""
    national = projector.national_tables(changes)
    groups = groups_of(national.base_population)
    rows = accounts.filter(pl.col("area").is_in(units_of(projector, area)), year=year)
    own = read_accounts(rows.group_by(*groups, "cohort_age").agg(pl.sum(*Accounts._fields)), groups)
    mothers = {"birthplace": groups["birthplace"], "age": MOTHER_AGES}
    schedule = to_array(national.fertility_rates.filter(year=year), "fertility_rate", mothers)
    tables = read_life_tables(national.life_tables.filter(year=year), {"sex": SEXES})
    return {
        "tfr": total_fertility(own, schedule, older_cohort_weight(national.settings)),
        LIFE_EXPECTANCY: float(life_expectancies(own, tables)[: len(SEXES)].mean()),
        "immigration": float(own.immigration.sum()),
        NET: float(own.immigration.sum() - own.emigration.sum()),
    }
