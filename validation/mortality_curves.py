"""Fit the built-in mortality curves to a file of model life tables, and measure their error.

    python -m validation.mortality_curves model_life_tables.csv

prints the rows of seeds/reference/mortality_curves.csv.
"""

import sys
from pathlib import Path

import numpy as np
import polars as pl
from scipy.optimize import least_squares

from cohorte.base.axes import Array
from cohorte.base.project import read_seeds
from cohorte.demography.life_table import LifeTable, from_death_rates
from cohorte.demography.mortality import CURVE_AGES, CURVE_PARAMETERS, parametric_death_rates
from validation.official import Comparison

LEVELS = np.arange(70, 95.1, 2.5)
FIRST_GUESS = np.array([[-5.5, -8.5, -9.0, -3.2, 0.12], [-1.0, -1.0, -1.0, -1.0, 0.0]])


def read_families(path: Path) -> dict[tuple[str, str], Array]:
    """Death rates with axes (level, age) for each family and sex."""
    tables = pl.read_csv(path, infer_schema_length=None).filter(pl.col("e0").cast(float).is_in(LEVELS))
    return {
        (str(family), str(sex)): rows["mx"].to_numpy().reshape(len(LEVELS), len(CURVE_AGES))
        for (family, sex), rows in tables.sort("family", "sex", "e0", "age").group_by(
            "family", "sex", maintain_order=True
        )
    }


def deaths_by_age(death_rate: Array) -> Array:
    """The life table's deaths (dx), which sum to one."""
    table = from_death_rates(death_rate, 0.13)
    return table.survivors() * table.death_probability


def fit(death_rate: Array) -> Array:
    """Least squares on log rates up to age 100, with more weight where the table's deaths are."""
    weight = np.sqrt(deaths_by_age(death_rate) + 0.001)

    def residuals(parameters: Array) -> Array:
        values, slopes = parameters.reshape(2, -1)
        error = np.log(parametric_death_rates(values, slopes, LEVELS) / death_rate)
        return (weight * error[:, : weight.shape[1]]).ravel()

    return least_squares(residuals, FIRST_GUESS.ravel()).x.reshape(2, -1)


def compare_curves(path: Path) -> list[Comparison]:
    """The curves in the seed against the file's tables of e0 80 to 92.5, at the same e0."""
    curves = read_seeds()["mortality_curves"].cast({"value": float, "slope": float})
    chosen, grid = (LEVELS >= 80) & (LEVELS <= 92.5), np.arange(70, 105, 0.05)
    rate_errors, expectancy_errors = [], []
    for (family, sex), rates in read_families(path).items():
        rows = curves.filter(family=family, sex=sex)
        ours = parametric_death_rates(rows["value"].to_numpy(), rows["slope"].to_numpy(), grid)
        levels = from_death_rates(ours, 0.13).life_expectancy()
        for theirs in rates[chosen]:
            table = from_death_rates(theirs, 0.13)
            nearest = ours[np.abs(levels - table.life_expectancy()).argmin()]
            rate_errors.append(
                deaths_by_age(theirs) @ np.abs(nearest[:101] / np.maximum(theirs[:101], 1e-5) - 1)
            )
            at_65 = [
                LifeTable(*(column[65:] for column in one)).life_expectancy()
                for one in (from_death_rates(nearest, 0.13), table)
            ]
            expectancy_errors.append(float(at_65[0] - at_65[1]))
    return [
        Comparison(
            "Death rates, mean absolute error weighted by deaths, worst table", 100 * max(rate_errors), "%"
        ),
        Comparison("Life expectancy at 65, worst table", max(expectancy_errors, key=abs), "years"),
    ]


if __name__ == "__main__":
    print("family,sex,parameter,value,slope")
    for (family, sex), rates in read_families(Path(sys.argv[1])).items():
        for name, value, slope in zip(CURVE_PARAMETERS, *fit(rates), strict=True):
            print(f"{family},{sex},{name},{value:.4f},{slope:.4f}")
