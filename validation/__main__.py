"""Build every validated case and write the tables of docs/validation.md again.

python -m validation DATA [TABLE ...]
"""

import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from cohorte import Results, open_results
from cohorte.base.options import StudyOptions
from cohorte.base.project import BUILT_IN_PROJECT
from cohorte.results.backtest import run_backtest
from cohorte.results.database import DEFAULT_DATABASE
from cohorte.results.dbt_runner import INTERCENSAL_ALONE, run_dbt
from validation import official
from validation.mortality_curves import compare_curves
from validation.official import Comparison
from validation.page import markdown_table, replace_table
from validation.replay import replay

PAGE = Path(__file__).resolve().parents[1] / "docs" / "validation.md"
DATA = Path(sys.argv[1]).resolve()
CHOOSING_BASES = [2013, 2014, 2015, 2016]
CHOOSING_UNTIL = "2017"
# Each candidate changes these.
FIRST_CHOICE = {
    "immigration_years": "last 5",
    "emigration_years": "last 5",
    "flow_level_years": "",
    "fertility_base_years": "last 3",
}
CANDIDATES = {
    "Migration of the last 5 years, fertility of the last 3": {},
    "Migration of the last year": {"immigration_years": "last 1", "emigration_years": "last 1"},
    "Migration of the last 3 years": {"immigration_years": "last 3", "emigration_years": "last 3"},
    "Level of migration of the last year, patterns of 5": {"flow_level_years": "last 1"},
    "Fertility of the last year": {"fertility_base_years": "last 1"},
}


@contextmanager
def built(
    inputs: str,
    edition: str | None = None,
    small_areas: str = "",
    arguments: Sequence[str] = (),
    **settings: str,
) -> Iterator[Results]:
    options = StudyOptions(
        str(DATA / inputs), edition, small_areas and str(DATA / small_areas), tuple(settings.items())
    )
    with tempfile.TemporaryDirectory() as workspace:
        run_dbt(BUILT_IN_PROJECT, Path(workspace), options.as_vars(), arguments)
        with open_results(Path(workspace) / DEFAULT_DATABASE) as results:
            yield results


def _table(**columns: Sequence[Comparison]) -> str:
    def cell(comparison: Comparison) -> str:
        digits = 4 if abs(comparison.error) < 0.1 else 2
        return f"{comparison.error:+.{digits}f}" + ("" if comparison.is_met else " (missed)")

    rows = [
        [
            row[0].what,
            row[0].unit,
            *map(cell, row),
            "" if row[0].tolerance is None else f"{row[0].tolerance:.3g}",
        ]
        for row in zip(*columns.values(), strict=True)
    ]
    return markdown_table(["Result", "Unit", *columns, "Tolerance"], rows)


def ine_2022() -> dict[str, str]:
    with (
        built("spain/complete", "ine_2022", "galicia") as complete,
        built("spain/published", "ine_2022") as published,
    ):
        columns = {
            "Complete cubes": official.compare_2022(complete, DATA),
            "Published tables": official.compare_2022(published, DATA),
        }
        return {
            "ine_2022": _table(**columns),
            "comarcas": _table(Error=official.compare_comarcas(complete, DATA)),
        }


def ine_2024() -> dict[str, str]:
    with built("spain/national_2024", "ine_2024") as results:
        return {
            "ine_2024": _table(
                Error=[*official.compare_populations(results, official.POPULATION_2024), replay(DATA)]
            )
        }


def ine_2026() -> dict[str, str]:
    columns = {}
    for name, rule in (("Ages follow the settled", "settled"), ("Rates held", "held")):
        with built("spain/national_2026", "ine_2026", emigrant_ages=rule) as results:
            columns[name] = official.compare_2026(results, DATA)
    return {"ine_2026": _table(**columns)}


def covid() -> dict[str, str]:
    with built("spain/complete", "covid_2020") as results:
        return {"covid": _table(Error=official.compare_covid(results))}


def intercensal() -> dict[str, str]:
    with built("spain/intercensal", arguments=INTERCENSAL_ALONE) as results:
        return {"intercensal": _table(Error=official.compare_intercensal(results, DATA))}


def curves() -> dict[str, str]:
    return {"curves": _table(Error=compare_curves(DATA / "spain/complete/model_life_tables.csv"))}


def _scores(base_years: Sequence[int], **settings: str) -> pl.DataFrame:
    options = StudyOptions(str(DATA / "spain/published"), settings=tuple(settings.items()))
    with tempfile.TemporaryDirectory() as folder:
        run_backtest(options, BUILT_IN_PROJECT, Path(folder), base_years)
        with open_results(Path(folder) / DEFAULT_DATABASE) as results:
            return results.sql("from backtest_summary order by of_what desc, weighted_absolute_percent_error")


def backtest() -> dict[str, str]:
    scores = _scores([2017, 2018, 2019]).select("of_what", "method", pl.col("^.*(_error|_bias|coverage)$"))
    rows = [
        [*row[:2], *("" if value is None else f"{value:.2f}" for value in row[2:])] for row in scores.rows()
    ]
    return {
        "backtest": markdown_table(
            [
                "Provinces'",
                "Method",
                "Mean absolute error, %",
                "Weighted, %",
                "Bias, %",
                "80% interval held, %",
            ],
            rows,
        )
    }


def defaults() -> dict[str, str]:
    """No year after CHOOSING_UNTIL is read, even as the truth."""
    rows = []
    for name, settings in CANDIDATES.items():
        scores = _scores(
            CHOOSING_BASES,
            base_year=CHOOSING_UNTIL,
            trajectories="0",
            regional_trajectories="0",
            **FIRST_CHOICE | settings,
        )
        rows.append(
            [
                name,
                *(
                    f"{error:.3f}"
                    for error in scores.filter(method="cohorte")["weighted_absolute_percent_error"]
                ),
            ]
        )
        print(rows[-1], flush=True)
    return {
        "defaults": markdown_table(
            ["Settings", "Totals, weighted error, %", "Age groups, weighted error, %"], rows
        )
    }


CASES: list[Callable[[], dict[str, str]]] = [
    ine_2022,
    ine_2024,
    ine_2026,
    covid,
    intercensal,
    curves,
    backtest,
    defaults,
]
for case in CASES:
    if case.__name__ in sys.argv[2:] or not sys.argv[2:]:
        for name, table in case().items():
            print(f"\n{table}\n")
            replace_table(PAGE, name, table)
