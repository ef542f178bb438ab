"""The engine alone, given the base, life tables, births and flows of INE's 2024 edition."""

from pathlib import Path

import numpy as np
import polars as pl

from cohorte.base.axes import AGES, FEMALE, SEXES, Array
from cohorte.base.frames import to_array
from cohorte.demography.arithmetic import ratio, shares
from cohorte.demography.life_table import LifeTable, cohort_death_rates
from cohorte.engine import NationalAssumptions, project_nation
from validation.official import Comparison

YEARS = range(2024, 2074)
OPEN_MIGRANT_AGE = 90
ROUNDS = 8


def _read(data: Path, name: str, column: str = "value", years: range = YEARS) -> Array:
    """Axes (year, sex, age). Births are by the mother's cohort, and an open group stands at its first age."""
    table = pl.read_csv(data / "spain/official/edition_2024" / f"{name}.csv", infer_schema=False)
    age = (
        pl.col("age").str.strip_suffix("+")
        if "age" in table.columns
        else pl.col("year").cast(int) - pl.col("mother_birth_year").cast(int)
    )
    table = table.select(pl.col("year").cast(int), "sex", pl.col(column).cast(float), age=age.cast(int))
    return to_array(table, column, {"year": years, "sex": SEXES, "age": AGES}, fill=0)


def _by_cohort(by_age: Array) -> Array:
    """INE publishes migration by age. Half of each age goes to each cohort, and 90+ tapers off by 99."""
    spread = by_age.copy()
    spread[..., OPEN_MIGRANT_AGE:] = by_age[..., OPEN_MIGRANT_AGE, None] * shares(
        np.clip(np.arange(9.5, -1, -1), 0, 5)
    )
    return (spread + np.roll(spread, 1, axis=-1)) / 2


def replay(data: Path) -> Comparison:
    """Births and emigration are given as events, so their rates are refined until the engine
    reproduces them.
    """
    official = _read(data, "population", years=range(YEARS.start, YEARS.stop + 1))
    survivors = LifeTable(_read(data, "life_tables", "qx"), np.zeros(1)).survivors()
    years_left = survivors * _read(data, "life_tables", "ex")
    death_rate = cohort_death_rates(-np.diff(years_left, append=0))
    births = _read(data, "births")
    immigration, emigration = (
        _by_cohort(_read(data, name))[:, None, :, None] for name in ("immigration", "emigration")
    )
    base = official[0, :, None]
    mean = np.broadcast_to(base, immigration.shape)
    for _ in range(ROUNDS):
        assumptions = NationalAssumptions(
            fertility_rate=ratio(births.sum(axis=1)[:, None, None], mean[:, :, FEMALE]),
            male_share=1 - shares(births.sum(axis=-1))[:, None, FEMALE],
            death_rate=death_rate[:, None],
            immigration=immigration,
            emigration=emigration.sum(axis=-1),
            emigration_calendar=shares(ratio(emigration, mean)),
        )
        accounts = project_nation(base, assumptions)
        mean = accounts.mean_population
    errors = 100 * (accounts.end.sum(axis=(1, 2, 3, 4)) / official[1:].sum(axis=(1, 2)) - 1)
    return Comparison("Replay: population, worst of 2025-2074", float(max(errors, key=abs)), "%", 0.005)
