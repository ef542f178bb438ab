"""The provenance speaks of the methods that a build uses, and of no others."""

import pytest

from cohorte import open_results
from support import CASES, copy_of, run


def provenance_of(folder, **settings):
    """Of two regions with two years of history, and no table of migration."""
    inputs = copy_of(CASES / "short_history_mortality_jump", folder / "inputs")
    (inputs / "internal_migration.csv").unlink()
    flags = [f"--set={name}={value}" for name, value in (settings | {"horizon_years": 3}).items()]
    done = run("build", "--inputs", inputs, *flags, "--db", folder / "results.duckdb")
    assert done.returncode == 0, done.stderr
    with open_results(folder / "results.duckdb") as results:
        return results.mart("provenance")


@pytest.fixture(scope="module")
def closed(tmp_path_factory):
    return provenance_of(
        tmp_path_factory.mktemp("closed"),
        international_migration="closed",
        mortality_method="logistic",
        emigrant_ages="settled",
        uncertainty_source="experts",
        trajectories=0,
        regional_trajectories=3,
    )


@pytest.mark.parametrize(("build", "statuses"), [("sample", ["assumed"]), ("valleys", []), ("trends", [])])
def test_only_the_logistic_method_has_model_life_tables(results, build, statuses):
    assert results.mart("provenance", subject="model life tables")["status"].to_list() == statuses


def test_a_life_expectancy_that_is_held_has_none(closed):
    assert "model life tables" not in closed["subject"]


def test_a_closed_population_has_no_method_of_migration(closed, valleys):
    assert set(closed.filter(topic="uncertainty")["subject"]) == {
        "tfr",
        "mean_age_at_childbearing",
        "life_expectancy_at_birth, female",
        "life_expectancy_at_birth, male",
    }
    methods = set(closed.filter(topic="method")["subject"])
    assert {subject for subject in methods if subject.startswith("regional spread")} == {
        f"regional spread of {component}" for component in ("fertility", "mortality", "net_migration")
    }
    assert "emigrant_ages" not in methods
    assert valleys.mart("provenance", subject=["abroad_in", "abroad_out"]).is_empty()


def test_the_experts_spread_is_not_said_to_come_from_history(closed):
    """The edition states a standard deviation for the TFR alone."""
    details = dict(closed.filter(topic="uncertainty").select("subject", "detail").rows())
    assert details["tfr"].startswith("Its deviation has the experts' spread")
    assert details["mean_age_at_childbearing"].startswith("Yearly step")


def test_regions_that_are_not_projected_have_no_trends(closed, tmp_path):
    regional = {"fertility_trend_years", "mortality_trend_years", "regional spread of fertility"}
    found = provenance_of(tmp_path, regional_horizon_years=0, regional_trajectories=3, trajectories=3)
    for provenance, expected in ((closed, regional), (found, set())):
        assert regional & set(provenance.remove(topic="setting")["subject"]) == expected
