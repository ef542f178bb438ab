"""The loops, the trajectories and the what-ifs, on the sample's assumptions."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np
import polars as pl

from bench.measure import Figure, seconds, usage
from cohorte import Change, Results, open_results
from cohorte.engine import project_regions
from cohorte.results.what_if import MARTS
from cohorte.stages.national_models import NationalModels
from cohorte.stages.projection import groups_of, read_accounts
from cohorte.stages.uncertainty import UncertaintyTables, make_setup, trajectories

TRAJECTORIES, REGIONAL_TRAJECTORIES = 1000, 200


def _tables(results: Results, regional_trajectories: int = 0) -> tuple[NationalModels, UncertaintyTables]:
    models = NationalModels.read(results.stored)
    is_count = pl.col("setting") == "regional_trajectories"
    settings = models.settings.with_columns(
        value=pl.when(is_count).then(pl.lit(str(regional_trajectories))).otherwise("value")
    )
    return replace(models, settings=settings), UncertaintyTables(
        *map(results.stored, UncertaintyTables._fields)
    )


def _what_if_figures(results: Results) -> Iterator[Figure]:
    """Each run has another change, since the last projection is kept."""
    shifts = count(1, 0.01)

    def run(regions: bool, marts: Sequence[str]) -> int:
        answer = results.what_if(
            Change("life_expectancy_at_birth", "shift", next(shifts), 2071), regions=regions
        )
        return sum(len(answer.mart(name)) for name in marts)

    for regions, name, limit in ((False, "A national what-if", 0.2), (True, "A what-if with provinces", 0.6)):
        yield Figure(
            f"{name}, with its population and components", seconds(partial(run, regions, ())), "s", limit
        )
        rows = f"{run(regions, MARTS):,} rows"
        yield Figure(
            f"The same with all {len(MARTS)} marts",
            seconds(partial(run, regions, MARTS), 3),
            "s",
            limit,
            rows,
        )


def engine_figures(database: Path) -> Iterator[Figure]:
    with open_results(database) as results:
        models, tables = _tables(results)
        regions = make_setup(models, tables, with_regions=True).regions
        assert regions is not None
        years = tables.brass_trends["year"].unique().sort().to_list()
        nation = read_accounts(
            tables.national_accounts.filter(scenario="central"),
            {"year": years, **groups_of(models.base_population)},
        )
        matrices, known = (
            np.random.default_rng(0).random((404, 52, 52)) + 52 * np.eye(52),
            np.ones((404, 52, 1)),
        )
        solves = seconds(lambda: [np.linalg.solve(matrices, known) for _ in years])
        loop = seconds(lambda: project_regions(regions.base, regions.central, nation))
        yield Figure(
            "15 provincial years, consistency included",
            loop / solves,
            "times",
            1,
            f"{loop:.3f} s against {solves:.3f} s for 15 bare solves",
        )
        national = seconds(lambda: trajectories(models, tables))
        cells = TRAJECTORIES * 50 * 404
        yield Figure(
            "1,000 national trajectories, from tables to a table",
            1e9 * national / cells,
            "ns a cell and year",
            60,
            f"{national:.2f} s",
        )
        yield from _what_if_figures(results)
    alone = usage([sys.executable, "-m", "bench.engine", database], Path.cwd())
    yield Figure("200 provincial trajectories, in a new process", alone.seconds, "s", 20)
    yield Figure("Their peak memory", alone.gigabytes, "GB", 2)


if __name__ == "__main__":
    trajectories(*_tables(open_results(sys.argv[1]), REGIONAL_TRAJECTORIES))
