"""Backtest `auto` on whole nations, and set its forecasts beside the UN's."""

import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import product
from pathlib import Path

import polars as pl

from cohorte import Change, Results, open_results
from cohorte.base.options import StudyOptions
from cohorte.base.project import BUILT_IN_PROJECT
from cohorte.building.dbt_runner import RESULTS_ALONE, run_dbt
from cohorte.results.database import DEFAULT_DATABASE

BASES, HORIZONS, LAST_YEAR = range(1989, 2020, 5), (5, 15, 30), 2024
LIFE = "life_expectancy_at_birth"
SERIES = (("population", "all"), ("tfr", "all"), (LIFE, "female"), (LIFE, "male"))
NAMES = {"population": "Population, %", "tfr": "TFR, %", LIFE: "Life expectancy, years"}
METHODS = ("auto", "held", "line")
LINE_YEARS, MIGRATION_YEARS = 10, 5
ERRORS_HEADER = ["Mean absolute error", "Years ahead", "Cases", "`auto`", "Held rates", "Straight line"]
COVERAGE_HEADER = ["80% interval held, %", *(f"{years} years" for years in HORIZONS), "All"]
UN_HEADER = [
    "Country",
    "Millions in 2074 (UN; its 95%)",
    "Net migration in 2034, thousands (UN; its 80%)",
    "TFR in 2073 (UN)",
    "Women's life expectancy in 2073 (UN)",
]


def folders(world: Path) -> list[Path]:
    return sorted(path for path in (world / "countries").iterdir() if path.is_dir())


def _path(results: Results, scenario: str, name: str, sex: str = "all") -> dict[int, float]:
    rows = results.mart("indicators", scenario=scenario, indicator=name, sex=sex).sort("year")
    return dict(rows.select("year", "value").rows())


def _held_populations(results: Results, base: int) -> dict[int, float]:
    """With the last year's TFR and life expectancy, and the mean net migration of the last few."""
    nets = list(_path(results, "observed", "net_migration").values())[-MIGRATION_YEARS:]
    rate = sum(nets) / len(nets) / _path(results, "central", "population")[base]
    sizes = _path(results, "central", "population")
    changes = [
        Change(name, "series", _path(results, "observed", name, sex)[base - 1], sex=sex)
        for name, sex in SERIES[1:]
    ]
    for _ in range(3):  # The rate is held, and so the migrants follow the population.
        nets_ahead = [
            Change("net_migration", "series", rate * sizes[year], year) for year in list(sizes)[:-1]
        ]
        people = results.what_if(*changes, *nets_ahead).population
        sizes = dict(people.group_by("year").agg(pl.sum("population")).sort("year").rows())
    return sizes


def _rows(results: Results, base: int, horizons: list[int]) -> Iterator[dict]:
    held = _held_populations(results, base)
    for (name, sex), ahead in product(SERIES, horizons):
        past, year = _path(results, "observed", name, sex), base + ahead - (name != "population")
        last = max(past)
        first = max(min(past), last - LINE_YEARS)
        ends = results.mart("indicator_intervals", indicator=name, sex=sex, year=year, quantile=[0.1, 0.9])
        yield {
            "indicator": name,
            "sex": sex,
            "base": base,
            "ahead": ahead,
            "year": year,
            "auto": _path(results, "central", name, sex)[year],
            "held": held[year] if name == "population" else past[last],
            "line": past[last] + (year - last) * (past[last] - past[first]) / (last - first),
            "lower": ends["value"].min(),
            "upper": ends["value"].max(),
        }


@contextmanager
def _built(folder: Path, **settings: int) -> Iterator[Results]:
    options = StudyOptions(
        str(folder), settings=tuple((name, str(value)) for name, value in settings.items())
    )
    with tempfile.TemporaryDirectory() as workspace:
        run_dbt(BUILT_IN_PROJECT, Path(workspace), options.as_vars(), RESULTS_ALONE, progress=False)
        with open_results(Path(workspace) / DEFAULT_DATABASE) as results:
            yield results


def backtest_of(folder: Path, bases: Sequence[int] = BASES) -> pl.DataFrame:
    """The truth is the folder's own later years."""
    rows: list[dict] = []
    for base in bases:
        horizons = [ahead for ahead in HORIZONS if base + ahead <= LAST_YEAR]
        with _built(folder, base_year=base, horizon_years=horizons[-1]) as results:
            rows += _rows(results, base, horizons)
    with _built(folder, horizon_years=1, trajectories=0) as results:
        truth = {series: _path(results, "observed", *series) for series in SERIES}
    observed = [truth[row["indicator"], row["sex"]][row["year"]] for row in rows]
    return pl.DataFrame(rows).with_columns(observed=pl.Series(observed), country=pl.lit(folder.name))


def backtest(world: Path) -> pl.DataFrame:
    with ThreadPoolExecutor(2) as pool:
        return pl.concat(pool.map(backtest_of, folders(world)))


def errors_table(runs: pl.DataFrame) -> list[list[str]]:
    rows = []
    for name, ahead in product(NAMES, HORIZONS):
        own = runs.filter(indicator=name, ahead=ahead)
        unit = 1 if name == LIFE else own["observed"] / 100
        errors = [((own[method] - own["observed"]).abs() / unit).to_numpy().mean() for method in METHODS]
        rows.append([NAMES[name], str(ahead), str(len(own)), *(f"{error:.1f}" for error in errors)])
    return rows


def coverage_table(runs: pl.DataFrame) -> list[list[str]]:
    def held(rows: pl.DataFrame) -> str:
        return f"{100 * rows.select(pl.col('observed').is_between('lower', 'upper').mean()).item():.0f}"

    return [
        [
            label.partition(",")[0],
            *(held(runs.filter(indicator=name, ahead=ahead)) for ahead in HORIZONS),
            held(runs.filter(indicator=name)),
        ]
        for name, label in NAMES.items()
    ]


def beside_the_un(results: Results, folder: Path) -> list[str]:
    un = pl.read_csv(folder.with_suffix(".un_2024.csv")).rows_by_key("year", named=True, unique=True)
    people, net = (
        _path(results, "central", "population")[2074],
        _path(results, "central", "net_migration")[2034],
    )
    tfr, life = _path(results, "central", "tfr")[2073], _path(results, "central", LIFE, "female")[2073]
    median, low, high = (un[2074][f"population{end}"] for end in ("", "_95l", "_95u"))
    usual, least, most = (un[2034][f"net_migration{end}"] for end in ("", "_80l", "_80u"))
    cells = {
        f"{people / 1e6:,.2f} ({median / 1e6:,.2f}; {low / 1e6:,.2f} to {high / 1e6:,.2f})": (
            max(low, median / 1.75) <= people <= min(high, median * 1.75)
        ),
        f"{net / 1e3:,.0f} ({usual / 1e3:,.0f}; {least / 1e3:,.0f} to {most / 1e3:,.0f})": (
            least <= net <= most or abs(net - usual) <= 0.002 * un[2034]["population"]
        ),
        f"{tfr:.2f} ({un[2073]['tfr']:.2f})": abs(tfr - un[2073]["tfr"]) <= 0.45,
        f"{life:.1f} ({un[2073]['e0_female']:.1f})": abs(life - un[2073]["e0_female"]) <= 6,
    }
    name = folder.name.replace("_", " ").title()
    return [name, *(text + ("" if is_met else " (missed)") for text, is_met in cells.items())]
