"""A result database against INE's published results."""

from pathlib import Path
from typing import NamedTuple

import duckdb
import polars as pl

# INE's press releases of 13 October 2022 and 24 June 2024. The figure for 2072 was given as 52.9 million.
POPULATION_2022_EDITION = {
    ("ES", 2037): (51_669_140, 0.5),
    ("ES", 2072): (52_900_000, 1),
    ("CA12", 2037): (2_656_610, 1),
}
DEATHS_2022_EDITION = {2022: 455_704, 2036: 494_371, 2071: 652_920}
NET_MIGRATION_2022_EDITION = {2022: 484_137, 2023: 486_890, 2024: 484_554, 2025: 477_134, 2026: 462_430}
POPULATION_2024_EDITION = {("ES", 2039): (53_747_905, 0.6), ("ES", 2074): (54_588_195, 1)}


class Comparison(NamedTuple):
    """`error` is cohorte less INE; for a series, the one farthest from zero. Some have no `tolerance`."""

    what: str
    error: float
    unit: str
    tolerance: float | None = None

    @property
    def is_met(self) -> bool:
        return self.tolerance is None or abs(self.error) <= self.tolerance


def _indicators(database: Path) -> pl.DataFrame:
    with duckdb.connect(database, read_only=True) as connection:
        return connection.sql(
            "select * from marts.indicators where scenario in ('central', 'observed') and area in ('ES', 'CA12')"
        ).pl()


def _value(indicators: pl.DataFrame, indicator: str, year: int, area: str = "ES") -> float:
    return indicators.filter(scenario="central", indicator=indicator, year=year, area=area, sex="all")[
        "value"
    ].item()


def _percent(ours: float, theirs: float) -> float:
    return 100 * (ours / theirs - 1)


def _largest(indicators: pl.DataFrame, scenario: str, indicator: str, official: pl.DataFrame) -> float:
    """`official` has `year`, `sex` and `official`. Every row of it must have a result."""
    ours = indicators.filter(scenario=scenario, indicator=indicator, area="ES")
    errors = official.join(ours, on=["year", "sex"]).select(pl.col("value") - pl.col("official")).to_series()
    assert len(errors) == len(official) > 0, f"{indicator} is missing for some years"
    return max(errors, key=abs)


def _populations(
    indicators: pl.DataFrame, official: dict[tuple[str, int], tuple[int, float]] | dict
) -> list[Comparison]:
    return [
        Comparison(
            f"Population{'' if area == 'ES' else ' of Galicia'}, {year}",
            _percent(_value(indicators, "population", year, area), figure),
            "%",
            tolerance,
        )
        for (area, year), (figure, tolerance) in official.items()
    ]


def compare_2022(database: Path, data: Path) -> list[Comparison]:
    ours, official = _indicators(database), data / "spain" / "official"
    dependency = pl.read_csv(official / "edition_2022/old_age_dependency.csv").select(
        "year", sex=pl.lit("all"), official="percent"
    )
    projected = (
        pl.read_csv(official / "edition_2022/life_expectancy.csv")
        .rename({"men": "male", "women": "female"})
        .unpivot(index="year", variable_name="sex", value_name="official")
    )
    observed = (
        pl.read_csv(official / "life_tables_1991_2024.csv", schema_overrides={"age": pl.String})
        .filter(pl.col("age") == "0", pl.col("year") <= 2021)
        .select("year", "sex", official="ex")
    )
    net = [
        _value(ours, "net_migration", year) - figure for year, figure in NET_MIGRATION_2022_EDITION.items()
    ]
    births = sum(_value(ours, "births", year) for year in range(2022, 2037))
    return [
        *_populations(ours, POPULATION_2022_EDITION),
        Comparison(
            "Old-age dependency, worst of 2023-2072",
            _largest(ours, "central", "old_age_dependency", dependency),
            "points",
            1,
        ),
        Comparison(
            "Projected e0, worst of 12 years by sex",
            _largest(ours, "central", "life_expectancy_at_birth", projected),
            "years",
            0.4,
        ),
        *(
            Comparison(f"Deaths, {year}", _percent(_value(ours, "deaths", year), figure), "%", 2.5)
            for year, figure in DEATHS_2022_EDITION.items()
        ),
        Comparison(
            "Observed e0, worst of 1991-2021 by sex",
            _largest(ours, "observed", "life_expectancy_at_birth", observed),
            "years",
            0.06,
        ),
        Comparison("Net migration, worst of 2022-2026", max(net, key=abs) / 1000, "thousands"),
        Comparison("Births, 2022-2036 (INE: 5.5 million)", _percent(births, 5.5e6), "%"),
        Comparison(
            "Born abroad, 2072 (INE: 36.5%)", _value(ours, "share_foreign_born", 2072) - 36.5, "points"
        ),
        Comparison(
            "Centenarians, 2072 (INE: 226,932)", _percent(_value(ours, "centenarians", 2072), 226_932), "%"
        ),
    ]


def compare_2024(database: Path) -> list[Comparison]:
    return _populations(_indicators(database), POPULATION_2024_EDITION)
