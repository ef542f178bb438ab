"""What the explorer draws, from a stored scenario's models or a what-if's."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import polars as pl

from cohorte.base.axes import SEXES
from cohorte.base.errors import CohorteError
from cohorte.base.frames import to_array
from cohorte.results.model_sql import Models

GAINS = """
    sum(births) as births, -sum(deaths) as deaths, sum(immigration - emigration) as net_migration,
    sum(internal_in - internal_out) as net_internal_migration
"""


def _by_year(models: Models, scenario: str, area: str, columns: str, model: str) -> pl.DataFrame:
    rows = f"{models.relation(model)} where scenario = ? and area = ?"
    return models.select(f"select year, {columns} from {rows} group by all order by year", scenario, area)


def totals(models: Models, scenario: str, area: str) -> dict[str, Any]:
    found = _by_year(models, scenario, area, "sum(population) as population", "population")
    if found.is_empty():
        raise CohorteError(
            f"That scenario is not projected for {area}. Add it to regional_scenarios, and build again."
        )
    return found.rename({"year": "years"}).to_dict(as_series=False)


def area_view(models: Models, scenario: str, area: str, quantities: Sequence[str]) -> dict[str, Any]:
    """Lists by year. `gains` has all that each component has added since the first."""
    view, select = totals(models, scenario, area), partial(_by_year, models, scenario, area)
    years = view["years"]
    structure = select("sex, old_age_dependency", "structure_indicators").filter(sex="all")
    groups = select("sex, age // 5 * 5 as age, sum(population) as people", "population")
    pyramids = to_array(groups, "people", {"year": years, "sex": SEXES, "age": range(0, 101, 5)})
    gains = select(GAINS, "components").drop("year")
    derived = []
    if quantities:
        sums = select("quantity, sum(value) as value", "derived")
        derived = to_array(sums, "value", {"quantity": quantities, "year": years}, fill=0).round().tolist()
    return {
        **view,
        "old_age_dependency": structure["old_age_dependency"].to_list(),
        "pyramids": pyramids.round().tolist(),
        "gains": {column.name: [0, *column.cum_sum()] for column in gains},
        "derived": dict(zip(quantities, derived, strict=True)),
    }


def region_sizes(models: Models, scenario: str) -> pl.DataFrame:
    """Each region's `people` in the years after the base."""
    return models.select(
        f"""
        select year + 1 as year, area, sum(population_end) as people from {models.relation("accounts")}
        where scenario = ? and area in (select area from {models.relation("inputs.areas")} where is_region)
        group by all
        """,
        scenario,
    )
