"""Build every validated case and write the tables of docs/validation.md again.

python -m validation DATA [TABLE ...]
"""

import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from cohorte import Results, open_results
from cohorte.base.options import StudyOptions
from cohorte.base.project import BUILT_IN_PROJECT
from cohorte.building.backtest import run_backtest
from cohorte.building.dbt_runner import INTERCENSAL_ALONE, run_dbt
from cohorte.results.database import DEFAULT_DATABASE
from validation import assumed, derived, forecasts, municipal, official, world
from validation.mortality_curves import compare_curves
from validation.official import Comparison
from validation.page import markdown_table, replace_table

PAGE = Path(__file__).resolve().parents[1] / "docs" / "validation.md"
DATA = Path(sys.argv[1]).resolve()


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
        built("spain/complete", "ine_2022", "galicia", small_area_method="cohort_shares") as by_shares,
    ):
        columns = {
            "Complete cubes": official.compare_2022(complete, DATA),
            "Published tables": official.compare_2022(published, DATA),
        }
        methods = {"IGE's method": complete, "Cohort shares": by_shares}
        return {
            "ine_2022": _table(**columns),
            "comarcas": _table(
                **{name: official.compare_comarcas(own, DATA) for name, own in methods.items()}
            ),
        }


def ine_2024() -> dict[str, str]:
    with (
        tempfile.TemporaryDirectory() as folder,
        built("spain/national_2024", "ine_2024") as results,
        built(str(assumed.write_ine_2024(DATA, Path(folder)))) as replayed,
    ):
        own = official.compare_populations(results, official.POPULATION_2024)
        return {"ine_2024": _table(Error=[*own, assumed.compare_ine_2024(replayed, DATA)])}


def aargau() -> dict[str, str]:
    with built("assumed/aargau/inputs") as results:
        return {"aargau": _table(Error=assumed.compare_aargau(results, DATA))}


def ine_2026() -> dict[str, str]:
    columns = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, rule in (("Rates held", "held"), ("Ages follow the settled", "settled")):
            with built(
                str(derived.write_inputs(DATA, Path(folder))), "ine_2026", emigrant_ages=rule
            ) as results:
                columns[name], quantities = (
                    official.compare_2026(results, DATA),
                    derived.compare_derived(results, DATA),
                )
    return {"ine_2026": _table(**columns), "derived": _table(Error=quantities)}


def covid() -> dict[str, str]:
    with built("spain/complete", "covid_2020") as results:
        return {"covid": _table(Error=official.compare_covid(results))}


def intercensal() -> dict[str, str]:
    with built("spain/intercensal", arguments=INTERCENSAL_ALONE) as results:
        return {"intercensal": _table(Error=official.compare_intercensal(results, DATA))}


def curves() -> dict[str, str]:
    return {"curves": _table(Error=compare_curves(DATA / "spain/complete/model_life_tables.csv"))}


@contextmanager
def backtested(inputs: str, bases: Sequence[int], **settings: str) -> Iterator[Results]:
    with tempfile.TemporaryDirectory() as folder:
        options = StudyOptions(str(DATA / inputs), settings=tuple(settings.items()))
        run_backtest(options, BUILT_IN_PROJECT, Path(folder), bases)
        with open_results(Path(folder) / DEFAULT_DATABASE) as results:
            yield results


def backtest() -> dict[str, str]:
    errors, held = {}, []
    for country, bases in forecasts.BASES.items():
        with backtested(f"countries/{country}", bases) as results:
            errors[country] = results.mart("backtest_errors")
        with backtested(f"countries/{country}", bases, regional_trajectories="0") as results:
            held.append(forecasts.scores(results.mart("backtest_errors")))
    table = [
        *forecasts.table(errors),
        forecasts.row("All, with no regional trajectories", forecasts.mean(held)),
    ]
    return {"backtest": markdown_table(forecasts.HEADER, table)}


def municipalities() -> dict[str, str]:
    tables = {}
    for name, corner, cases, column in (
        ("municipalities", "Totals / ages", municipal.SETS, municipal.column),
        ("municipal_totals", "Median / mean", municipal.TOTALS_ALONE, municipal.totals_column),
    ):
        columns = {}
        for folder, case in cases.items():
            with backtested(f"municipal/{folder}", [case.base_year]) as results:
                columns[case.title] = column(results, case)
        tables[name] = markdown_table([corner, *columns], municipal.rows(columns))
    return tables


def nations() -> dict[str, str]:
    runs = world.backtest(DATA / "world")
    return {
        "world_errors": markdown_table(world.ERRORS_HEADER, world.errors_table(runs)),
        "world_intervals": markdown_table(world.COVERAGE_HEADER, world.coverage_table(runs)),
    }


def un_2024() -> dict[str, str]:
    rows = []
    for folder in world.folders(DATA / "world"):
        with built(str(folder)) as results:
            rows.append(world.beside_the_un(results, folder))
    return {"un_2024": markdown_table(world.UN_HEADER, rows)}


CASES: list[Callable[[], dict[str, str]]] = [
    ine_2022,
    ine_2024,
    ine_2026,
    aargau,
    covid,
    intercensal,
    curves,
    backtest,
    municipalities,
    nations,
    un_2024,
]
for case in CASES:
    if case.__name__ in sys.argv[2:] or not sys.argv[2:]:
        for name, table in case().items():
            print(f"\n{table}\n")
            replace_table(PAGE, name, table)
