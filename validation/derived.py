"""Spain's households and labour force against INE's."""

import shutil
from pathlib import Path

import polars as pl

from cohorte import Results
from validation.official import Comparison


def write_inputs(data: Path, folder: Path) -> Path:
    """The national tables of 2026, with the rates as tables of derived quantities."""
    shutil.copytree(
        data / "spain/national_2026", folder, copy_function=shutil.copyfile, dirs_exist_ok=True
    ).chmod(0o755)
    heads, workers = (
        pl.read_csv(data / "spain/derived" / name)
        for name in ("headship_2011_2021.csv", "labour_force_2024_2025.csv")
    )
    heads.select("year", "age", "rate").write_csv(folder / "derived_households.csv")
    (folder / "derived_households_totals.csv").write_text("year,value\n2026,19759349\n", encoding="utf-8")
    workers.select("year", "sex", "age", rate=pl.col("rate_percent") / 100).write_csv(
        folder / "derived_labour_force.csv"
    )
    return folder


def write_ordes(data: Path, folder: Path) -> Path:
    """Spain's complete tables, with headship rates and 2,000 new dwellings in the comarca of Ordes."""
    shutil.copytree(data / "spain/complete", folder, copy_function=shutil.copyfile, dirs_exist_ok=True).chmod(
        0o755
    )
    heads = pl.read_csv(data / "spain/derived/headship_2011_2021.csv")
    heads.select("year", "age", "rate").write_csv(folder / "derived_households.csv")
    plan = "scenario,hypothesis,area,year,change,value\nplan,dwellings,Ordes,2023-2027,shift,400\n"
    (folder / "scenarios.csv").write_text(plan, encoding="utf-8")
    return folder


def compare_derived(results: Results, data: Path) -> list[Comparison]:
    def error(quantity: str, scenario: str, year: int, official: float) -> float:
        return 100 * (
            float(results.mart("derived", quantity=quantity, scenario=scenario, year=year)["value"].sum())
            / official
            - 1
        )

    workers = pl.read_csv(data / "spain/derived/published_totals.csv").filter(
        year=2025, sex="all", measure="labour_force"
    )
    return [
        Comparison(
            "Labour force, 2025", error("labour_force", "observed", 2025, workers["value"].item()), "%", 1
        ),
        Comparison("Households, 2041", error("households", "central", 2041, 21_943_397), "%", 3),
    ]
