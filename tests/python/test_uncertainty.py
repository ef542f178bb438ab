import subprocess
import sys
import threading
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_allclose

from cohorte.base.errors import InputError
from cohorte.engine import Accounts, project_regions
from cohorte.engine.disturbances import RegionalNoise
from cohorte.engine.nation import national_years
from cohorte.engine.processes import draw, fit_processes
from cohorte.engine.step import stack_years
from cohorte.engine.trajectories import regional_assumptions_of, yearly_assumptions
from cohorte.stages import execution
from cohorte.stages.execution import make_chunks, run_chunks
from cohorte.stages.national_models import NationalModels
from cohorte.stages.uncertainty import UncertaintyTables, make_setup, trajectory_table

HISTORY, AHEAD = 30, 10


def tables(results, **settings):
    models, others = (
        NationalModels.read(results.stored),
        UncertaintyTables(*map(results.stored, UncertaintyTables._fields)),
    )
    value = (
        pl.col("setting").replace_strict(settings, default=pl.col("value")) if settings else pl.col("value")
    )
    return replace(models, settings=models.settings.with_columns(value=value)), others


def trajectories(results, chunks, cluster="", **settings):
    models, others = tables(results, **settings)
    setup = make_setup(models, others, with_regions=True)
    return trajectory_table(chunks, run_chunks(chunks, setup, cluster), models)


def indicator_intervals(results, table):
    models = results.projector.stored.sql_models({"trajectories": table.clone})
    return models.select(models.query("indicator_intervals")).sort(pl.all())


def immigration(random):
    """Its history and future, and the central path's last value."""
    logs = [random.normal(0, 0.15 / np.sqrt(1 - 0.7**2))]
    for _ in range(HISTORY + AHEAD - 1):
        logs.append(0.7 * logs[-1] + random.normal(0, 0.15))
    return 1e5 * np.exp(logs), 1e5 * np.exp(0.7**AHEAD * logs[HISTORY - 1] + 0.15**2 / (1 - 0.7**2) / 2)


def test_the_80_per_cent_interval_covers_a_known_process():
    random, held = np.random.default_rng(0), []
    for number in range(600):
        values, central = immigration(random)
        fitted = fit_processes(["immigration"], [dict(enumerate(values[:HISTORY]))])
        low, high = np.quantile(
            draw(fitted, AHEAD, number, range(100))[-1], [0.1, 0.9], method="median_unbiased"
        )
        held.append(low <= np.log(values[-1] / central) <= high)
    assert 0.75 <= np.mean(held) <= 0.85


@pytest.mark.parametrize(
    ("name", "level", "least", "most"),
    [
        ("tfr", 6, 0.2, 0.4),
        ("life_expectancy_at_birth", 66, 2.5, 6),
        ("life_expectancy_at_birth", 82, 1.5, 3.5),
    ],
)
def test_neither_a_smooth_past_nor_a_crisis_sets_an_interval(name, level, least, most):
    smooth = dict.fromkeys(range(HISTORY), level)
    calm, rough = (
        np.quantile(draw(fit_processes([name], [history]), 26, 0, range(500))[-1], 0.9)
        for history in (smooth, smooth | {10: 0.6 * level, 27: 0.9 * level})
    )
    assert least < calm == rough < most


def test_correlations_are_recovered_and_drawn():
    random = np.random.default_rng(1)
    steps = random.multivariate_normal([0, 0], [[1, -0.6], [-0.6, 1]], 400) * 0.02
    fitted = fit_processes(
        ["tfr", "mean_age_at_childbearing"],
        [dict(enumerate(series)) for series in (np.exp(steps[:, 0].cumsum()), 30 + steps[:, 1].cumsum())],
    )
    assert np.corrcoef(draw(fitted, 1, 0, range(2000))[0].T)[0, 1] == pytest.approx(-0.6, abs=0.07)


def test_with_no_variance_every_trajectory_is_the_central_scenario(toy):
    found = indicator_intervals(toy, trajectories(toy, make_chunks(5, 2), uncertainty_scale="0")).filter(
        pl.col("indicator").is_in(["population", "tfr", "births", "deaths", "old_age_dependency"]),
        pl.col("level").is_in(["country", "region"]),
    )
    both = found.join(toy.mart("indicators", scenario="central"), on=["year", "area", "sex", "indicator"])
    assert len(both) == len(found)
    assert set(both["area"]) == {"X", "A", "B", "C"}
    assert_allclose(both["value"], both["value_right"], rtol=2e-6)


def test_the_experts_spread_is_the_trajectories(sample):
    setup = make_setup(*tables(sample, uncertainty_source="experts"), with_regions=False)
    deviations = draw(setup.processes, 50, 0, range(2000), setup.spread)
    assert deviations[-1, :, 0].std() == pytest.approx(0.15 / 1.30, rel=0.05)


def test_a_trajectory_balances_and_its_regions_sum_to_its_nation(toy):
    setup = make_setup(*tables(toy), with_regions=True)
    results = run_chunks(make_chunks(4, 4), setup)[0]
    assert_allclose(results.regions.people.sum(axis=2), results.nation.people[:, :6, 0], atol=1e-3)
    births, deaths, net, _ = np.moveaxis(results.nation.events[:, :, 0].sum(axis=2), -1, 0)
    assert_allclose(np.diff(results.nation.people.sum(axis=(2, 3, 4))), births - deaths + net, atol=1e-5)
    years = national_years(
        setup.base,
        yearly_assumptions(setup, draw(setup.processes, 12, setup.seed, range(3, 4)), range(3, 4)),
        True,
    )
    nation = Accounts(*(column[:, 0] for column in stack_years([accounts for accounts, _ in years])))
    exact = project_regions(setup.regions.base, regional_assumptions_of(setup, 3), nation).accounts.end
    assert_allclose(
        results.regions.people[3, 1:].sum(axis=(1, 2, 3)), exact.sum(axis=(1, 2, 3, 4)), rtol=1e-6
    )
    assert results.regions.people[:, -1, 1].sum(axis=(1, 2)).std() > 10


def test_a_regions_events_add_up_to_its_growth_in_every_trajectory(toy):
    results = run_chunks(make_chunks(4, 4), make_setup(*tables(toy), with_regions=True))[0]
    births, deaths, *migration = np.moveaxis(results.regions.events, -1, 0)
    growth = np.diff(results.regions.people.sum(axis=4), axis=1)
    assert_allclose(growth, births - deaths + sum(migration), atol=1e-4)
    assert_allclose(results.regions.events.sum(axis=2), results.nation.events[:, :5, 0], atol=1e-2)
    assert len(toy.mart("indicator_intervals", indicator="net_internal_migration", area="B")) == 5 * 5


@pytest.mark.parametrize("share_abroad", [0, 0.3, 1])
def test_each_component_of_a_region_takes_its_own_noise(share_abroad):
    """Many equal regions of 101,000 people, with 1,000 births, 505 deaths and a step of 10 per 1,000."""
    regions, step = 4000, 0.01
    people = np.full((regions, 2, 1, 101), 500.0)
    calm = Accounts(people, 0 * people, people / 200, *[0 * people] * 4)
    noise = RegionalNoise.draw(
        np.random.default_rng(0),
        1,
        np.full(regions, step),
        np.zeros(regions),
        share_abroad,
        np.full(101, 1e-6),
        scale=1,
    )
    found = noise.disturb(0, calm)
    births, deaths, abroad, inside = (
        values.reshape(regions, -1).sum(axis=1)
        for values in (
            found.opening[..., 0],
            found.deaths,
            found.immigration - found.emigration,
            found.internal_in - found.internal_out,
        )
    )
    assert [births.var(), deaths.var()] == pytest.approx([1000, 505], rel=0.1)
    variance = (step * 101_000) ** 2 * 5 / 3  # Student's t with five degrees of freedom.
    assert [abroad.var(), inside.var()] == pytest.approx(
        [share_abroad * variance, (1 - share_abroad) * variance], rel=0.2
    )


def test_net_migration_carries_a_swedish_countys_first_year(sweden):
    """Births and deaths are nearly known a year ahead, and all moves are in net migration."""
    found = indicator_intervals(sweden, trajectories(sweden, make_chunks(200, 200))).filter(sex="all")
    low, high = (found.filter(quantile=quantile) for quantile in (0.1, 0.9))
    bands = low.with_columns(value=high["value"] - low["value"])
    shares = (
        bands.filter(indicator="net_migration", year=2001)["value"]
        / bands.filter(indicator="population", year=2002)["value"]
    )
    assert len(shares) > 21
    assert 0.8 < shares.min() < shares.max() < 1.2


def test_the_numbers_do_not_depend_on_the_chunks_and_are_the_builds(toy):
    keys = ["trajectory", "year", "area", "sex"]
    whole, cut = (trajectories(toy, make_chunks(40, 6, sizes)).sort(keys) for sizes in ((40, 6), (7, 1)))
    assert whole.equals(cut)
    assert_allclose(whole["people"].to_list(), toy.stored("trajectories").sort(keys)["people"].to_list())


def test_the_intervals_are_numpys_quantiles_of_the_trajectories(toy):
    rows = toy.stored("trajectories").filter(year=2025, area="B").sort("trajectory", "sex")
    people = np.reshape(rows["people"].to_list(), (6, 2, -1)).sum(axis=1)
    first_ages = toy.stored("trajectory_bands").group_by("band").min().sort("band")["age"].to_numpy()

    def aged(first, stop):
        return people[:, (first <= first_ages) & (first_ages < stop)].sum(axis=1)

    cell, levels = {"year": 2025, "area": "B", "sex": "all"}, [0.025, 0.1, 0.5, 0.9, 0.975]
    for group, values in (("all", aged(0, 101)), ("15-19", aged(15, 20)), ("100+", aged(100, 101))):
        found = toy.mart("population_intervals", age_group=group, **cell)["population"]
        assert_allclose(found, np.quantile(values, levels), atol=1e-6)
    found = toy.mart("indicator_intervals", indicator="old_age_dependency", **cell)["value"]
    assert_allclose(found, np.quantile(100 * aged(65, 101) / aged(16, 65), levels), atol=1e-6)


def test_a_dask_cluster_gives_the_same_trajectories_even_if_a_worker_is_lost(toy):
    chunks = make_chunks(400, 120, (5, 1))
    expected = trajectories(toy, chunks)
    with (
        LocalCluster(
            n_workers=0, host="127.0.0.1", dashboard_address=None, processes=False, protocol="tcp"
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        command = [
            sys.executable,
            "-m",
            "distributed.cli.dask_worker",
            cluster.scheduler_address,
            "--host",
            "127.0.0.1",
            "--nthreads",
            "1",
            "--no-nanny",
            "--no-dashboard",
        ]
        workers = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            client.wait_for_workers(2, timeout=120)
            assert trajectories(toy, chunks, cluster.scheduler_address).equals(expected)
            finished, unfinished_at_loss = threading.Event(), []

            def lose_a_worker():
                while not finished.wait(0.005):
                    states = [task.state for task in list(cluster.scheduler.tasks.values())]
                    if states.count("memory") >= 5 and states.count("processing"):
                        workers[0].kill()
                        return unfinished_at_loss.append(len(states) - states.count("memory"))

            threading.Thread(target=lose_a_worker).start()
            try:
                assert trajectories(toy, chunks, cluster.scheduler_address).equals(expected)
            finally:
                finished.set()
            assert unfinished_at_loss[0] > 0
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_rounding_errors_in_a_constant_series_change_no_process():
    moving = {2010 + year: 1.3 + 0.01 * (year % 3) for year in range(8)}
    fits = [
        fit_processes(
            ["tfr", "mean_age_at_childbearing"], [moving, {year: 30 + error * (year % 3) for year in moving}]
        )
        for error in (1e-14, -1e-14)
    ]
    assert [fit.correlation[0, 1] for fit in fits] == pytest.approx([0, 0], abs=1e-12)
    assert fits[0].changes.tolist() == [7, 0]


def test_a_scheduler_with_no_workers_is_an_error(monkeypatch):
    monkeypatch.setattr(execution, "WORKER_SECONDS", 0.2)
    with (
        LocalCluster(
            n_workers=0, host="127.0.0.1", dashboard_address=None, processes=False, protocol="tcp"
        ) as cluster,
        pytest.raises(InputError, match="has had no workers"),
    ):
        run_chunks(make_chunks(10, 0), None, cluster.scheduler_address)
