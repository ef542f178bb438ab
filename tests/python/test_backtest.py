import re
from concurrent.futures import ThreadPoolExecutor

import duckdb
import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose
from polars.testing import assert_frame_equal

import boroughs
import countries
from cohorte import open_results
from cohorte.engine.baselines import cohort_change_ratios, constant_share, linear_growth, wilson_grossman
from support import ROOT, run, write


def test_baselines_worked_by_hand():
    history = np.stack([np.full((1, 2, 101), size) for size in (100.0, 110, 120)])
    whole = np.zeros((2, 2, 101))
    assert_allclose(linear_growth(history, whole)[:, 0, 0, 50], [130, 140])
    assert_allclose(
        cohort_change_ratios(history, whole)[:, 0, 1, [0, 50]],
        120 * np.array([[230 / 210] * 2, [(230 / 210) ** 2] * 2]),
    )


def test_a_cohort_of_almost_nobody_does_not_explode():
    history = np.full((2, 2, 2, 101), 100.0)
    history[0, 0, :, 49] = 1e-4
    assert cohort_change_ratios(history, np.zeros((1, 2, 101))).max() < 201


def test_baselines_that_share_out_a_forecast_worked_by_hand():
    """Alone the two would go to 140 and 40.5. The other 20.5 are shared as 20 to 4.5."""
    history = np.array([[100.0, 50], [120, 45]])[..., None, None] * np.ones((2, 101))
    whole, constant = np.full((1, 2, 101), 201.0), 201 * np.array([120, 45]) / 165
    variable = np.array([140, 40.5]) + 20.5 * np.array([20, 4.5]) / 24.5
    assert_allclose(constant_share(history, whole)[0].mean(axis=(1, 2)), constant)
    assert_allclose(wilson_grossman(history, whole)[0].mean(axis=(1, 2)), (constant + variable) / 2)


@pytest.mark.long
def test_small_areas_are_scored_by_size_in_the_years_that_count_them(tmp_path):
    def backtest(name, last):
        counts = (
            boroughs.population((2005, 2010, 2015), 5) + boroughs.population([last], 5).partition("\n")[2]
        )
        folder = boroughs.write_study(tmp_path / name)
        write(folder, population=re.sub(f"(?m)^{last},", "2020,", counts))
        done = run("backtest", "--inputs", folder, "--base-years", "2015", "--db", folder / "results.duckdb")
        assert done.returncode == 0, done.stderr
        assert "under 500" in done.stdout
        with open_results(folder / "results.duckdb") as results:
            return results.mart("backtest_errors"), results.mart("backtest_by_size")

    with ThreadPoolExecutor(2) as pool:
        (errors, sizes), (other, _) = pool.map(backtest, ["same", "changed"], [2020, 2035])
    assert_frame_equal(errors.drop("observed"), other.drop("observed"), rel_tol=0, abs_tol=1e-4)
    assert (set(errors["year"]), set(errors["level"])) == ({2020}, {"country", "county", "borough", "school"})
    assert errors.filter(method="cohorte")["lower"].null_count() == 0
    village = errors.filter(method="no_change", area="village", age_group="all")
    before, after = (boroughs.simulate()[0][year][-1].sum() for year in (2015, 2020))
    assert village.select("forecast", "observed").row(0) == pytest.approx((before, after), abs=0.01)
    score = sizes.filter(method="no_change", size="under 500", of_what="totals")
    assert score["mean_absolute_percent_error"].item() == pytest.approx(
        100 * abs(before / after - 1), abs=0.01
    )


@pytest.mark.long
def test_later_data_change_the_scores_and_no_forecast(tmp_path):
    tables = {
        name: text
        for name, text in countries.toy_tables().items()
        if "month" not in name and name != "emigration"
    }
    changed = {"hypotheses": "hypothesis,year,value\ntfr,2021,4\n"}
    for name, text in tables.items():
        frame = pl.read_csv(text.encode(), infer_schema=False)
        if "year" in frame.columns:
            is_later = pl.col("year").cast(int) >= (2019 if name == "population" else 2018)
            changed[name] = frame.with_columns(
                value=pl.col("value").cast(float) * pl.when(is_later).then(1.3).otherwise(1)
            ).write_csv()

    def backtest(name, files):
        folder = write(tmp_path / name, **files)
        done = run(
            "backtest",
            "--inputs",
            folder,
            "--base-years",
            "2018",
            "--set",
            "regional_trajectories=20",
            "--db",
            folder / "results.duckdb",
        )
        assert done.returncode == 0, done.stderr
        with open_results(folder / "results.duckdb") as results:
            return [results.mart(f"backtest_{mart}") for mart in ("errors", "scores", "provenance")]

    with ThreadPoolExecutor(2) as pool:
        (errors, scores, provenance), (other_errors, *_) = pool.map(
            backtest, ["same", "changed"], [tables, tables | changed]
        )
    # DuckDB adds in no fixed order, so the last decimal may differ between any two builds.
    assert_frame_equal(errors.drop("observed"), other_errors.drop("observed"), rel_tol=0, abs_tol=1e-5)
    assert_allclose(other_errors["observed"], 1.3 * errors["observed"], atol=1e-5)
    assert scores.filter(method="no_change")["mean_absolute_percent_error"].max() == 0
    ours = errors.filter(method="cohorte", level="region", horizon=2, age_group="all").to_dicts()
    score = scores.filter(method="cohorte", level="region", horizon=2, age_group="all").row(0, named=True)
    assert score["mean_absolute_percent_error"] == pytest.approx(
        np.mean([100 * abs(row["forecast"] / row["observed"] - 1) for row in ours]), abs=1e-5
    )
    assert score["coverage"] == pytest.approx(
        np.mean([100 * (row["lower"] <= row["observed"] <= row["upper"]) for row in ours])
    )
    penalties = [
        row["upper"]
        - row["lower"]
        + 10 * max(row["lower"] - row["observed"], row["observed"] - row["upper"], 0)
        for row in ours
    ]
    assert score["interval_score"] == pytest.approx(
        100 * sum(penalties) / sum(row["observed"] for row in ours), abs=1e-4
    )
    assert score["coverage_95"] >= score["coverage"]
    assert "residual" in provenance.filter(topic="base 2018", subject="emigration")["detail"].item()
    check = re.sub(
        r'{{ ref\("(\w+)"\) }}', r"marts.\1", (ROOT / "tests/data/backtest_is_fair.sql").read_text()
    )
    with duckdb.connect(tmp_path / "same/results.duckdb") as connection:
        assert connection.sql("select status from marts.checks").fetchall() == [("pass",)]
        connection.execute("delete from marts.backtest_errors where method = 'no_change' and area = 'B'")
        assert {row[0] for row in connection.sql(check).fetchall()} == {
            "a method lacks a case",
            "the scores lack cases",
        }


def test_a_base_with_nothing_to_compare_is_refused(tmp_path):
    done = run(
        "backtest",
        "--inputs",
        countries.write_stationary(tmp_path),
        "--base-years",
        "2020",
        "--db",
        tmp_path / "x.duckdb",
    )
    assert (done.returncode, "These inputs allow: 2019." in done.stderr) == (1, True)
