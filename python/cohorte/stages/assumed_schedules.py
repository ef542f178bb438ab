"""Turn the tables of assumptions into schedules that the usual projection can run on, and scenarios change.

The forecast is projected, and then projected again under the tables. The rates of that second run replace the
forecast's. Rates and flows come first; a stated population then changes migration alone.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from cohorte.base.axes import CENTRAL, SEXES
from cohorte.base.frames import Axes, labels
from cohorte.editions.hypotheses import MEAN_AGE
from cohorte.engine.assumed_years import MIGRATION, NET, POPULATION, assumed_years
from cohorte.engine.layers import Layer, holding
from cohorte.engine.step import stack_years
from cohorte.reading.assumed_names import COUNT, SHARE
from cohorte.stages.assumed import BOYS, SCHEDULES, schedule_rows
from cohorte.stages.assumed_ages import in_every_year
from cohorte.stages.assumed_layers import layers_of, own_migration, refuse_misses
from cohorte.stages.assumed_rates import Met
from cohorte.stages.assumed_runs import AssumedTables, Run, Runs
from cohorte.stages.national_models import NationalModels
from cohorte.stages.projection import (
    is_by_intensity,
    naming_cells,
)

MOST_ROUNDS = 6
TOLERANCE = 1e-11  # Of a rate of fertility.


def _holding(runs: Runs, run: Run, rows: pl.DataFrame) -> Iterator[Layer]:
    """The nation keeps its forecast of what no table states and, if its totals are held, of the rest."""
    stated, count, rates = set(rows["component"]), len(run.base), run.national_rates()
    holds = runs.settings.text("area_changes") == "hold_totals" or SHARE in rows["unit"]
    own = set(rows.filter(pl.col("unit") != SHARE, area=runs.root)["component"])
    for name, values, basis in (
        ("fertility", rates["fertility"], "mean"),
        ("mortality", rates["mortality"], "mean"),
        ("immigration", run.nation.immigration, "count"),
        ("emigration", rates["emigration"], "mean"),
        (NET, run.nation.immigration - run.nation.emigration, "count"),
        (POPULATION, run.nation.end, "count"),
    ):
        is_held = (holds and name not in own) if name in stated else name not in (NET, POPULATION)
        if count > 1 and is_held:
            yield holding(name, values[:, 0], count, basis)
    if "emigration" not in stated and not is_by_intensity(runs.models.settings):
        totals = holding("emigration", run.nation.emigration[:, 0].sum(axis=-1, keepdims=True), count)
        yield replace(totals, groups=np.ones((1, run.base.shape[-1])), depth=0)


def _meet(runs: Runs, scenario: str, rows: pl.DataFrame, run: Run) -> None:
    """Keeps the schedules that make the `run` meet these rows."""
    has_forecast = runs.tables.assumed_components.filter("has_forecast", scenario=scenario)["component"]
    units, years = runs.units(run.codes), []
    layers = layers_of(rows, units, runs.years, runs.conventions, has_forecast.to_list())
    stated = own_migration(runs.tables.assumptions.filter(scenario=scenario), units)
    with naming_cells(runs.cells(run.codes), f"scenario {scenario}, ", " and ".join(labels(rows, "source"))):
        for year in assumed_years(run.base, run.forecast(), [*layers, *_holding(runs, run, rows)], stated):
            refuse_misses(year.misses, layers, runs.years, scenario)
            years.append(year)
    accounts, exposure = (
        stack_years([year.accounts for year in years]),
        np.stack([year.exposure for year in years]),
    )
    runs.keep(list(Met(runs, scenario, rows, run, accounts, exposure).schedules()))


def _meet_population(runs: Runs, scenario: str, rows: pl.DataFrame) -> None:
    """The TFR of all women is met anew once migration has changed. Every round starts from the same flows."""
    own = runs.tables.hypotheses.filter("is_own", pl.col("scenario").is_in([CENTRAL, scenario]))
    run = runs.run(scenario, rows["area"], with_own_rows=True)
    _meet(runs, scenario, rows, run)
    for _ in range(MOST_ROUNDS if own["hypothesis"].is_in(["tfr", MEAN_AGE]).any() else 0):
        latest = runs.run(scenario, rows["area"], with_own_rows=True)
        if np.abs(latest.national.fertility_rate - run.national.fertility_rate).max() < TOLERANCE:
            break
        run = run.with_fertility_of(latest)
        _meet(runs, scenario, rows, run)


def _parents(runs: Runs, scenario: str, parents: Sequence[str]) -> Iterator[pl.DataFrame]:
    """The accounts of the parents of small areas that have tables, against which a scenario changes those."""
    run = runs.run(scenario, parents, with_own_rows=True)
    accounts, inside = run.accounts, runs.units(run.codes).inside
    axes: Axes = {"area": parents, "year": runs.years, "sex": SEXES}
    for name in ("end", "children", "deaths", "mean_population"):
        cells = getattr(accounts, name).sum(axis=3)
        yield schedule_rows(
            scenario,
            f"parent_{name}",
            axes,
            np.stack([cells[:, inside[code]].sum(axis=1) for code in parents]),
        )


def _add(runs: Runs, scenario: str) -> None:
    rows, is_large = (
        runs.tables.assumptions.filter(scenario=scenario),
        pl.col("area").is_in(list(runs.members)),
    )
    if len(boys := rows.filter(component=BOYS).sort("year")):
        shares = in_every_year(np.array(boys["values"].to_list()), boys["year"].to_list(), runs.years)
        runs.keep([schedule_rows(scenario, BOYS, {"year": runs.years}, shares, replaces_forecast=True)])
    rows = rows.filter(pl.col("component") != BOYS)
    if len(flows := rows.filter(is_large, pl.col("component") != POPULATION)):
        # Counts of births and deaths are among the people that a stated population leaves.
        has_counts = len(flows.filter(~pl.col("component").is_in(MIGRATION), unit=COUNT))
        stated = rows.filter(is_large) if has_counts else flows
        _meet(runs, scenario, stated, runs.run(scenario, stated["area"], with_own_rows=False))
    if len(stocks := rows.filter(is_large, component=POPULATION)):
        _meet_population(runs, scenario, stocks)
    small = runs.tables.small_areas.filter(pl.col("area").is_in(labels(rows.filter(~is_large), "area")))
    if len(small):
        runs.keep(list(_parents(runs, scenario, labels(small, "projected_parent"))))


def assumed_schedules(models: NationalModels, tables: AssumedTables) -> pl.DataFrame:
    """Empty if the inputs have no tables of assumptions."""
    if tables.assumptions.is_empty():
        return pl.DataFrame(schema=SCHEDULES)
    runs = Runs(models, tables)
    for scenario in sorted(labels(tables.assumptions, "scenario"), key=lambda name: name != CENTRAL):
        _add(runs, scenario)
    return runs.found
