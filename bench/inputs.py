"""Made-up inputs of the sizes that the benchmarks need."""

from pathlib import Path

import numpy as np
import polars as pl

from cohorte.base.axes import SEXES
from cohorte.base.frames import to_frame

SMALL_AREAS = 8000
DESTINATIONS = 20
REGION_DESTINATIONS = 10
AGES, MIDDLE = [*(f"{age}-{age + 4}" for age in range(0, 90, 5)), "90+"], np.arange(2.5, 95, 5)
PEOPLE = np.exp(-((MIDDLE / 86) ** 9)) / 33  # Each sex's share of the population, by group.


def many_small_areas(folder: Path) -> Path:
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


def municipalities(folder: Path, areas: int) -> Path:
    """Only a population, in five-year groups on four dates, for towns of all sizes in 50 counties."""
    random, years = np.random.default_rng(0), range(2006, 2022, 5)
    folder.mkdir()
    codes, counties = [f"m{i}" for i in range(areas)], [f"c{i}" for i in range(50)]
    rows = [("nation", "country", None), *((code, "county", "nation") for code in counties)]
    rows += [(code, "municipality", counties[at % 50]) for at, code in enumerate(codes)]
    pl.DataFrame(rows, ["area", "level", "parent"], orient="row").write_csv(folder / "areas.csv")
    size = random.lognormal(7, 1.4, areas) * np.exp(
        np.cumsum(random.normal(0.01, 0.04, (len(years), areas)), 0)
    )
    counts = random.poisson(size[..., None, None] * np.stack([PEOPLE] * 2)).astype(float)
    frame = to_frame({"year": years, "area": codes, "sex": SEXES, "ages": AGES}, value=counts)
    frame.rename({"ages": "age"}).write_csv(folder / "population.csv")
    return folder


def country(folder: Path, regions: int) -> Path:
    """Five years in five-year age groups.

    With one region it is a town; with more, each has ten destinations.
    """
    random, years = np.random.default_rng(0), range(2017, 2022)
    folder.mkdir()
    codes, size = [f"r{i}" for i in range(regions)], random.lognormal(11, 0.5, regions)
    parent = "nation" if regions > 1 else None
    areas = [(code, "region", parent) for code in codes] + [("nation", "country", None)] * (regions > 1)
    pl.DataFrame(areas, ["area", "level", "parent"], orient="row").write_csv(folder / "areas.csv")
    for name, span, rates in (
        ("population", range(2017, 2023), 1),
        ("deaths", years, 2e-4 + 2e-5 * np.exp(0.1 * MIDDLE)),
    ):
        counts = np.broadcast_to(size[:, None, None] * PEOPLE * rates, (len(span), regions, 2, len(AGES)))
        counts = counts.round() if name == "population" else random.poisson(counts).astype(float)
        to_frame({"year": span, "area": codes, "sex": SEXES, "ages": AGES}, value=counts).rename(
            {"ages": "age"}
        ).write_csv(folder / f"{name}.csv")
    for name, rate in (("births", 0.012), ("immigration", 0.008), ("emigration", 0.007)):
        counts = random.poisson(size * rate, (len(years), regions)).astype(float)
        to_frame({"year": years, "area": codes}, value=counts).write_csv(folder / f"{name}.csv")
    moves = [
        (year, code, codes[(at + step) % regions], random.poisson(size[at] * 0.002))
        for year in years
        for at, code in enumerate(codes)
        for step in range(1, min(REGION_DESTINATIONS + 1, regions))
    ]
    if moves:
        pl.DataFrame(moves, ["year", "origin", "destination", "value"], orient="row").write_csv(
            folder / "internal_migration.csv"
        )
    return folder
