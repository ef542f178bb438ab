"""Whole dbt builds, each with nothing cached, against a project of one model."""

import json
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import numpy as np
import polars as pl

from bench.measure import Figure, Usage, usage
from cohorte.base.frames import to_frame
from cohorte.base.project import BUILT_IN_PROJECT

DBT = Path(sys.executable).with_name("dbt")
SMALL_AREAS = 8000
DESTINATIONS = 20


def _build(work: Path, name: str, project: Path = BUILT_IN_PROJECT, **options: object) -> Usage:
    shutil.rmtree(work / "target", ignore_errors=True)
    (work / f"{name}.duckdb").unlink(missing_ok=True)
    command: list[str | Path] = [DBT, "build", "--target-path", work / "target", "--log-path", work / "logs"]
    return usage(
        [*command, "--vars", json.dumps(options, default=str)],
        project,
        COHORTE_DB=str(work / f"{name}.duckdb"),
    )


def _one_model(work: Path) -> Path:
    (work / "one/models").mkdir(parents=True)
    (work / "one/models/one.sql").write_text("select 1 as one")
    (work / "one/dbt_project.yml").write_text(
        "name: one\nprofile: cohorte\nflags: {send_anonymous_usage_stats: false}\n"
    )
    shutil.copy(BUILT_IN_PROJECT / "profiles.yml", work / "one")
    return work / "one"


def _many_small_areas(folder: Path) -> Path:
    """Villages of very different sizes under all 52 provinces, with five years of tables and sparse moves."""
    random = np.random.default_rng(0)
    folder.mkdir()
    number = np.arange(SMALL_AREAS)
    codes, size = [f"v{i}" for i in number], random.lognormal(7, 1.4, SMALL_AREAS)
    parents = [f"{i % 52 + 1:02}" for i in number]
    pl.DataFrame({"area": codes, "level": "village", "parent": parents}).write_csv(folder / "areas.csv")

    def write(name: str, years: range, rate: float, **axes: list[str]) -> None:
        shape = (len(years), SMALL_AREAS, *map(len, axes.values()))
        counts = random.poisson(np.broadcast_to(size.reshape(-1, *[1] * len(axes)) * rate, shape)).astype(
            float
        )
        frame = to_frame({"year": years, "area": codes, **axes}, value=counts)
        frame.rename({"ages": "age"}, strict=False).write_parquet(folder / f"{name}.parquet")

    sexes, ages = ["female", "male"], [*(f"{age}-{age + 4}" for age in range(0, 85, 5)), "85+"]
    write("population", range(2017, 2022), 0.5, sex=sexes)
    write("population_ages", range(2022, 2023), 1 / 36, sex=sexes, ages=ages)
    write("births", range(2017, 2022), 0.007)
    write("deaths", range(2017, 2022), 0.01)
    for flow in ("immigration", "emigration"):
        write(flow, range(2021, 2022), 0.008, counterpart=["abroad"])
    origin = np.repeat(number, DESTINATIONS)
    is_near = random.random(len(origin)) < 0.7
    destination = np.where(
        is_near,
        origin % 52 + 52 * random.integers(0, SMALL_AREAS // 52, len(origin)),
        random.integers(0, SMALL_AREAS, len(origin)),
    )
    names = pl.Series(codes)
    moves = pl.DataFrame(
        {
            "year": 2021,
            "origin": names.gather(origin),
            "destination": names.gather(destination),
            "value": random.poisson(size[origin] * 0.001),
        }
    )
    moves.filter(pl.col("value") > 0).unique(["origin", "destination"]).write_parquet(
        folder / "internal_migration.parquet"
    )
    return folder


def build_figures(work: Path, data: Path | None, repeats: int) -> Iterator[Figure]:
    """The builds take turns, so that a slow spell of the machine weighs on all.

    It leaves sample.duckdb in `work`.
    """
    cases: dict[str, dict] = {"one": {"project": _one_model(work)}, "sample": {}}
    if data:
        real = {"inputs": data / "spain/complete", "edition": "ine_2022"}
        cases |= {
            "real": real,
            "galicia": real | {"small_areas": data / "galicia"},
            "published": real | {"inputs": data / "spain/published"},
        }
    runs = [{name: _build(work, name, **options) for name, options in cases.items()} for _ in range(repeats)]
    time = {name: median(run[name].seconds for run in runs) for name in cases}
    one = f"against {time['one']:.1f} s for one model"
    yield Figure(
        "Sample, every stage and test",
        time["sample"] / time["one"],
        "times",
        10,
        f"{time['sample']:.1f} s {one}",
    )
    if data:
        yield Figure(
            "Spain's complete cubes, tests included",
            time["real"] / time["one"],
            "times",
            8,
            f"{time['real']:.1f} s {one}",
        )
        yield Figure("Its peak memory", max(run["real"].gigabytes for run in runs), "GB", 2)
        yield Figure(
            "More for the published tables", time["published"] - time["real"], "s", 10, "The complete cubes"
        )
        yield Figure(
            "More for Galicia's comarcas", time["galicia"] - time["real"], "s", 5, "The complete cubes"
        )
    many = _build(work, "many", small_areas=_many_small_areas(work / "villages"))
    yield Figure(
        f"More for {SMALL_AREAS:,} small areas", many.seconds - time["sample"], "s", 60, "The sample"
    )
    yield Figure("That build's peak memory", many.gigabytes, "GB", 4)
