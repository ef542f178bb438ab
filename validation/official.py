"""Result databases against published results and later observations."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from cohorte import Results

# Each figure with its tolerance in per cent. INE's are from its releases of October 2022 and June 2024.
POPULATION_2022 = {
    ("ES", 2037): (51_669_140, 0.5),
    ("ES", 2072): (52_900_000, 1.0),
    ("CA12", 2037): (2_656_610, 1.0),
}
POPULATION_2024 = {("ES", 2039): (53_747_905, 0.6), ("ES", 2074): (54_588_195, 1.0)}
BROAD_AGES = {
    "Population": (0, 100),
    "Under 16": (0, 15),
    "Aged 16 to 64": (16, 64),
    "Aged 65 and over": (65, 100),
}
DEATHS_2022 = {2022: 455_704, 2036: 494_371, 2071: 652_920}
NET_MIGRATION_2022 = {2022: 484_137, 2023: 486_890, 2024: 484_554, 2025: 477_134, 2026: 462_430}
COVID_STUDY = {
    ("no_pandemic", "immigration", 2020): (731_039, 0.001),
    ("no_pandemic", "emigration", 2020): (326_302, 0.001),
    ("no_pandemic", "births", 2020): (362_643, 2.0),
    ("no_pandemic", "deaths", 2020): (428_961, 2.0),
    ("no_pandemic", "population", 2031): (49.77e6, 0.5),
    ("no_pandemic", "ageing_index", 2031): (182, 1.0),
    ("no_pandemic", "double_ageing_ratio", 2031): (15.9, 1.0),
    ("no_pandemic", "total_dependency", 2031): (58.3, 1.0),
    ("short_impact", "population", 2031): (49.14e6, 1.0),
    ("medium_impact", "population", 2031): (48.64e6, 1.0),
    ("long_impact", "population", 2031): (47.38e6, 1.0),
}

# Against `no_pandemic`.
COVID_GAPS = {
    ("population", 2031, "short_impact"): ("Population lost by 2031, short impact (0.63 million)", -0.63e6),
    ("population", 2031, "medium_impact"): ("Population lost by 2031, medium impact (1.13 million)", -1.13e6),
    ("population", 2031, "long_impact"): ("Population lost by 2031, long impact (2.39 million)", -2.39e6),
    ("deaths", 2020, "observed"): ("Excess deaths in 2020 (69,738)", 69_738),
    ("deaths", 2021, "short_impact"): ("Excess deaths in 2021 (20,000)", 20_000),
}


class Comparison(NamedTuple):
    """`error` is cohorte less the reference; for a series, the one farthest from zero.

    Some have no `tolerance`.
    """

    what: str
    error: float
    unit: str
    tolerance: float | None = None

    @property
    def is_met(self) -> bool:
        return self.tolerance is None or abs(self.error) <= self.tolerance


def _value(results: Results, indicator: str, year: int, area: str = "ES", scenario: str = "central") -> float:
    return results.mart(
        "indicators", scenario=scenario, indicator=indicator, year=year, area=area, sex="all"
    )["value"].item()


def _percent(ours: float, theirs: float) -> float:
    return 100 * (ours / theirs - 1)


def _official(data: Path, name: str) -> pl.DataFrame:
    return pl.read_csv(data / name, infer_schema_length=None)


def _largest(results: Results, scenario: str, indicator: str, official: pl.DataFrame) -> float:
    """`official` has `year`, `sex` and `official`. Every row of it must have a result."""
    ours = results.mart("indicators", scenario=scenario, indicator=indicator, area="ES")
    errors = official.join(ours, on=["year", "sex"]).select(pl.col("value") - pl.col("official")).to_series()
    assert len(errors) == len(official) > 0, f"{indicator} is missing for some years"
    return max(errors, key=abs)


def compare_populations(
    results: Results, official: Mapping[tuple[str, int], tuple[int, float]]
) -> list[Comparison]:
    return [
        Comparison(
            f"Population{'' if area == 'ES' else ' of Galicia'}, {year}",
            _percent(_value(results, "population", year, area), figure),
            "%",
            tolerance,
        )
        for (area, year), (figure, tolerance) in official.items()
    ]


def compare_2022(results: Results, data: Path) -> list[Comparison]:
    dependency = _official(data, "spain/official/edition_2022/old_age_dependency.csv").select(
        "year", sex=pl.lit("all"), official="percent"
    )
    projected = _official(data, "spain/official/edition_2022/life_expectancy.csv").rename(
        {"men": "male", "women": "female"}
    )
    projected = projected.unpivot(index="year", variable_name="sex", value_name="official")
    observed = (
        _official(data, "spain/official/life_tables_1991_2024.csv")
        .filter(pl.col("year") <= 2021, age="0")
        .rename({"ex": "official"})
    )
    net = [_value(results, "net_migration", year) - figure for year, figure in NET_MIGRATION_2022.items()]
    births = sum(_value(results, "births", year) for year in range(2022, 2037))
    life = "life_expectancy_at_birth"
    return [
        *compare_populations(results, POPULATION_2022),
        Comparison(
            "Old-age dependency, worst of 2023-2072",
            _largest(results, "central", "old_age_dependency", dependency),
            "points",
            1,
        ),
        Comparison(
            "Projected e0, worst of 12 years by sex",
            _largest(results, "central", life, projected),
            "years",
            0.15,
        ),
        *(
            Comparison(f"Deaths, {year}", _percent(_value(results, "deaths", year), figure), "%", 2.5)
            for year, figure in DEATHS_2022.items()
        ),
        Comparison(
            "Observed e0, worst of 1991-2021 by sex",
            _largest(results, "observed", life, observed),
            "years",
            0.06,
        ),
        Comparison("Net migration, worst of 2022-2026", max(net, key=abs) / 1000, "thousands"),
        Comparison("Births, 2022-2036 (INE: 5.5 million)", _percent(births, 5.5e6), "%"),
        Comparison(
            "Born abroad, 2072 (INE: 36.5%)", _value(results, "share_foreign_born", 2072) - 36.5, "points"
        ),
        Comparison(
            "Centenarians, 2072 (INE: 226,932)", _percent(_value(results, "centenarians", 2072), 226_932), "%"
        ),
    ]


def compare_2026(results: Results, data: Path) -> list[Comparison]:
    """The tolerances are for 2041."""
    people = _official(data, "spain/official/edition_2026/population_by_age.csv")
    people = people.with_columns(pl.col("age").cast(str).str.strip_suffix("+").cast(int))
    comparisons = []
    for year in (2041, 2076):
        ours = results.mart("population", scenario="central", area="ES", year=year)
        for name, ages in BROAD_AGES.items():
            within = pl.col("age").is_between(*ages)
            error = _percent(
                float(ours.filter(within)["population"].sum()),
                float(people.filter(within, year=year)["value"].sum()),
            )
            comparisons.append(
                Comparison(
                    f"{name}, {year}", error, "%", None if year > 2041 else 0.3 if name == "Population" else 1
                )
            )
    leaving = _official(data, "spain/official/edition_2026/migration_by_age_2075.csv").filter(
        flow="emigration"
    )
    ages_ = leaving["age"].cast(str).str.strip_suffix("+").cast(int) + 0.5
    mean_age = float((ages_ * leaving["value"]).sum()) / float(leaving["value"].sum())
    return [
        *comparisons,
        Comparison(
            "Mean age of emigrants, 2075", _value(results, "mean_age_of_emigrants", 2075) - mean_age, "years"
        ),
    ]


def compare_covid(results: Results) -> list[Comparison]:
    def gap(name: str, year: int, scenario: str) -> float:
        return _value(results, name, year, scenario=scenario) - _value(
            results, name, year, scenario="no_pandemic"
        )

    return [
        Comparison(what, _percent(gap(*key), figure), "%") for key, (what, figure) in COVID_GAPS.items()
    ] + [
        Comparison(
            f"`{scenario}`: {name.replace('_', ' ')}, {year}",
            _percent(_value(results, name, year, scenario=scenario), figure),
            "%",
            tolerance,
        )
        for (scenario, name, year), (figure, tolerance) in COVID_STUDY.items()
    ]


def compare_intercensal(results: Results, data: Path) -> list[Comparison]:
    def errors(name: str) -> pl.DataFrame:
        official = _official(data, name).with_columns(
            pl.col("date").str.to_date(), pl.col("age").str.strip_suffix("+").cast(pl.Int32)
        )
        joined = official.join(results.mart("intercensal_population"), on=["date", "sex", "age"])
        return joined.with_columns(
            year=pl.col("date").dt.year(), persons=(pl.col("population") - pl.col("value")).abs()
        ).with_columns(percent=100 * pl.col("persons") / pl.col("value"))

    adjusted = errors("spain/official/population_census_adjusted_2012_2025.csv")
    between = adjusted.filter(pl.col("year").is_between(2013, 2020))
    young, old, oldest = (
        between.filter(pl.col("age").is_between(*ages))["percent"].to_numpy()
        for ages in ((0, 88), (89, 99), (100, 100))
    )
    assert len(young) == 8 * 2 * 89
    return [
        Comparison(
            "Opening population of 2012, worst cell",
            adjusted.filter(year=2012)["persons"].to_numpy().max(),
            "persons",
            1,
        ),
        Comparison(
            "Census of 2021, worst cell",
            errors("spain/intercensal/census.csv")["persons"].to_numpy().max(),
            "persons",
            0,
        ),
        Comparison("2013-2020, ages 0-88, mean absolute", young.mean(), "%", 0.07),
        Comparison("2013-2020, ages 0-88, worst", young.max(), "%", 0.4),
        Comparison("2013-2020, ages 89-99, mean absolute", old.mean(), "%"),
        Comparison("2013-2020, ages 89-99, worst", old.max(), "%"),
        Comparison("2013-2020, 100 and over, worst", oldest.max(), "%", 5),
    ]


def compare_comarcas(results: Results, data: Path) -> list[Comparison]:
    """Each comarca's share of its province in 2024, and the growth of its young cohorts."""

    def shares(people: pl.DataFrame, name: str) -> pl.DataFrame:
        totals = people.group_by("area").agg(pl.sum("value"))
        return totals.select(
            "area", (pl.col("value") / pl.col("value").sum().over(pl.col("area").str.head(2))).alias(name)
        )

    observed = _official(data, "galicia/population.csv").cast({"area": pl.String})
    projected = results.mart("small_area_population", scenario="central", year=2024, level="comarca").rename(
        {"population": "value"}
    )
    both = shares(projected, "projected")
    for name, date in (("held", "2022-01-01"), ("observed", "2024-01-01")):
        both = both.join(shares(observed.filter(date=date), name), on="area")
    assert len(both) == 53
    years = np.arange(2012, 2023)
    past = [shares(observed.filter(date=f"{year}-01-01"), "share").sort("area")["share"] for year in years]
    both = both.sort("area").with_columns(line=both.sort("area")["held"] + 2 * np.polyfit(years, past, 1)[0])
    names = {
        "held": "Holding the share of 2022",
        "line": "A straight line through the shares of 2012-2022",
        "projected": "Projected",
    }
    growth = results.sql(
        """
        select sum(population) filter (year = 2037 and first_age in (25, 30))
            / sum(population) filter (year = 2022 and first_age in (10, 15))
        from small_area_population where scenario = 'central' and level = 'comarca' group by area
        """
    )
    return [
        *(
            Comparison(
                f"{what}, mean absolute error",
                100 * both.select((pl.col(name) - pl.col("observed")).abs().mean()).item(),
                "points",
                0.045 if name == "projected" else None,
            )
            for name, what in names.items()
        ),
        Comparison(
            "The cohort aged 10-19 in 2022: largest growth by 2037", growth.to_numpy().max(), "times", 1.8
        ),
    ]
