import re
from concurrent.futures import ThreadPoolExecutor

import duckdb
import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose
from polars.testing import assert_frame_equal

import countries
from cohorte import open_results
from cohorte.engine.baselines import cohort_change_ratios, linear_growth
from support import ROOT, run, write


def test_baselines_worked_by_hand():
    history = np.stack([np.full((1, 2, 101), size) for size in (100.0, 110, 120)])
    assert_allclose(linear_growth(history, 2)[:, 0, 0, 50], [130, 140])
    assert_allclose(
        cohort_change_ratios(history, 2)[:, 0, 1, [0, 50]],
        120 * np.array([[230 / 210] * 2, [(230 / 210) ** 2] * 2]),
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
