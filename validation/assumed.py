"""Offices' own assumptions in, as the tables `assumed_*`, and their own results out."""

import shutil
from pathlib import Path

import numpy as np
import polars as pl

from cohorte import Results
from cohorte.base.axes import AGES, FLOWS
from cohorte.demography.arithmetic import shares
from cohorte.demography.life_table import LifeTable, cohort_death_rates
from validation.official import Comparison

INE_2024 = "spain/official/edition_2024"
# Migrants aged 90 and over taper off by 99. Left as one open group, the error is -0.0023%.
OLDEST_MIGRANTS = shares(np.clip(np.arange(9.5, 0, -1), 0, 5))


def write_ine_2024(data: Path, folder: Path) -> Path:
    """An input folder of INE's base, births, life tables and flows."""
    folder.mkdir(exist_ok=True)
    shutil.copyfile(data / INE_2024 / "births.csv", folder / "assumed_fertility.csv")
    oldest = pl.DataFrame({"age": "90+", "single": map(str, range(90, 100)), "share": OLDEST_MIGRANTS})
    for flow in FLOWS:
        rows = pl.read_csv(data / INE_2024 / f"{flow}.csv", schema_overrides={"age": pl.String})
        rows.join(oldest, on="age", how="left").select(
            "year",
            "sex",
            age=pl.coalesce("single", "age"),
            value=pl.col("value") * pl.col("share").fill_null(1),
        ).write_csv(folder / f"assumed_{flow}.csv")
    # Its qx alone would not say how long centenarians live, so its person-years give the cohorts' rates.
    tables = pl.read_csv(data / INE_2024 / "life_tables.csv", schema_overrides={"age": pl.String})
    qx, ex = (tables[name].to_numpy().reshape(-1, len(AGES)) for name in ("qx", "ex"))
    rates = cohort_death_rates(-np.diff(LifeTable(qx, qx).survivors() * ex, append=0))
    born = pl.col("year") - pl.col("age").str.strip_suffix("+").cast(int)
    tables.select("year", "sex", birth_year=born, rate=rates.ravel()).write_csv(
        folder / "assumed_mortality.csv"
    )
    population = pl.read_csv(data / INE_2024 / "population.csv", infer_schema=False)
    population.filter(year="2024").write_csv(folder / "population.csv")
    return folder


def _beside(results: Results, official: Path) -> pl.DataFrame:
    theirs = pl.read_csv(official, infer_schema=False).with_columns(
        pl.col("year", "age").str.strip_suffix("+").cast(pl.Int32), pl.col("value").cast(float)
    )
    return theirs.join(results.mart("population", scenario="central"), on=["year", "sex", "age"], how="left")


def _worst(rows: pl.DataFrame, *by: str | pl.Expr) -> float:
    errors = rows.group_by(*by).agg(error=100 * (pl.sum("population") / pl.sum("value") - 1))
    return float(max(errors["error"], key=abs))


def compare_ine_2024(results: Results, data: Path) -> Comparison:
    error = _worst(_beside(results, data / INE_2024 / "population.csv"), "year")
    return Comparison("Replay: population, worst of 2025-2074", error, "%", 0.005)


def compare_aargau(results: Results, data: Path) -> list[Comparison]:
    rows = _beside(results, data / "assumed/aargau/official_population.csv").filter(year=2056)
    groups = _worst(rows.filter(pl.col("age") < 100), "sex", pl.col("age") // 5)
    return [
        Comparison("Population, 2056", _worst(rows, "year"), "%", 0.02),
        Comparison("Worst sex and five-year group under 100, 2056", groups, "%", 0.2),
    ]
