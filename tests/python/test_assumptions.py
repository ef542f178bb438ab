"""Builds from tables of assumptions, against a plain loop and against the tables themselves."""

import polars as pl
import pytest

import offices
from cohorte import Change, open_results
from cohorte.publish.site.overview import REMARKS
from cohorte.publish.texts import texts
from countries import SEXES, death_probability
from offices import BASE, CANTONS, YEARS, plain_loop
from support import copy_of, indicator, run

CELL = ["year", "sex", "age"]


def people(results, area, scenario="central"):
    rows = results.mart("population", scenario=scenario, area=area)
    return {tuple(cell): count for *cell, count in rows.group_by(CELL).agg(pl.sum("population")).rows()}


def worst(found, expected):
    """The largest gap in any cell, as a share of it."""
    return max(abs(found[cell] - count) / (count + 1) for cell, count in expected.items())


def flows(results, flow, scenario="central", area="X"):
    rows = results.mart("components", scenario=scenario, area=area)
    return dict(
        rows.group_by(cell=pl.struct("year", "sex", "birth_year"))
        .agg(pl.sum(flow))
        .select(pl.col("cell").struct.json_encode(), flow)
        .rows()
    )


def detail(results, subject):
    return " ".join(results.mart("provenance", topic="assumptions", subject=subject)["detail"])


def test_a_base_and_all_components_are_a_whole_study(office):
    assert worst(people(office, "X"), plain_loop(20)) < 2e-6
    assert office.mart("population", scenario="observed")["year"].unique().to_list() == [BASE]
    assert office.mart("births", scenario="observed").is_empty()
    assert not office.mart("components")["is_net"].any()
    assert office.warnings.is_empty()


def test_the_last_year_is_held_and_the_provenance_says_so(office):
    for name in ("tfr", "immigration"):
        path = indicator(office, name, "X")
        assert (
            path[2035] == pytest.approx(path[YEARS[-1]], rel=1e-4) != pytest.approx(path[YEARS[-2]], rel=1e-3)
        )
    assert "held in 2032-2035" in detail(office, "assumed_fertility.csv")


def test_intervals_with_no_history_have_the_usual_steps(office):
    steps = office.mart("provenance", topic="uncertainty")
    assert steps["detail"].str.contains("usual").all()
    assert steps.filter(subject="life_expectancy_at_birth, male")["value"].item() == "0.38"
    bounds = office.mart("population_intervals", year=2030, sex="all", age_group="all", quantile=[0.1, 0.9])
    assert (
        bounds["population"].min() < indicator(office, "population", "X")[2030] < bounds["population"].max()
    )


def test_the_report_has_a_heading_for_each_topic_that_it_shows(council):
    topics = {f"topic_{topic}" for topic in council.sql(REMARKS)["topic"]}
    assert "topic_assumptions" in topics
    assert topics <= texts("es", council).keys()


def test_more_immigration_keeps_the_stated_ages(office):
    central, more = (flows(office, "immigration", scenario) for scenario in ("central", "more"))
    assert more == pytest.approx({cell: 1.1 * count for cell, count in central.items()}, abs=1e-5)
    what_if = office.what_if(Change("immigration", "factor", 1.1))
    assert worst(people(what_if, "X", "what_if"), people(office, "X", "more")) < 1e-8


def test_a_scenario_may_have_tables_of_its_own(office):
    """Its emigration keeps the central rates, where the loop keeps the probabilities."""
    assert worst(people(office, "X", "fertile"), plain_loop(20, fertility=1.2)) < 2e-3
    ratio = indicator(office, "tfr", "X", "fertile")[2025] / indicator(office, "tfr", "X")[2025]
    assert ratio == pytest.approx(1.2, abs=1e-4)


def test_regions_meet_their_own_tables_and_the_nation_is_their_sum(cantons):
    assert cantons.mart("areas", area="A")["kind"].item() == "region"
    for at, (area, size) in enumerate(CANTONS.items()):
        assert worst(people(cantons, area), plain_loop(size, 1 + 0.1 * at)) < 5e-5
    central, more = (flows(cantons, "immigration", scenario, "C") for scenario in ("central", "more"))
    assert more == pytest.approx({cell: 1.1 * count for cell, count in central.items()}, abs=1e-5)


def test_a_council_needs_only_its_counts_and_the_projection(council):
    stated = offices.grouped(plain_loop(10), offices.COUNCIL_YEARS)
    towns = [offices.grouped(people(council, town), offices.COUNCIL_YEARS) for town in offices.TOWNS]
    assert worst({cell: sum(town[cell] for town in towns) for cell in stated}, stated) < 1e-8
    assert "2021-2024 2026-2029 are interpolated" in detail(council, "assumed_population.csv")
    assert "implied migration" not in council.warnings["topic"]
    assert "events estimated" in council.warnings["topic"]


def test_years_and_ages_between_the_stated_ones_follow_the_cohorts(council):
    truth, found = plain_loop(10), people(council, "X")
    counted = {(year, sex, age): n for (year, sex, age), n in truth.items() if year - BASE <= age < 80}
    assert worst(found, {cell: count for cell, count in counted.items() if cell[0] <= 2030}) < 0.01
    births = sum(truth[2028, sex, 0] for sex in SEXES)
    assert indicator(council, "births", "X")[2027] == pytest.approx(births, rel=0.02)


def test_counts_of_deaths_are_met_beside_a_stated_population(council):
    deaths = indicator(council, "deaths", "X")
    assert {year: deaths[year] for year in offices.COUNCIL_DEATHS} == pytest.approx(offices.COUNCIL_DEATHS)
    assert not council.warnings["message"].str.contains("wins over it").any()


def test_a_small_areas_net_migration_is_met_and_held(council):
    net = pl.sum("immigration", "internal_in"), -pl.sum("emigration", "internal_out")
    own = council.mart("components", scenario="central", area="t4").filter(pl.col("year") > BASE)
    nets = own.group_by("year").agg(*net).drop("year").sum_horizontal()
    assert nets.to_list() == pytest.approx([offices.T4_NET] * 14, abs=0.01)


def test_a_small_area_meets_its_own_tables_and_follows_a_scenario(council):
    central, fertile = (
        indicator(council, "population", "t2", scenario) for scenario in ("central", "fertile")
    )
    assert central[2025] == pytest.approx(offices.T2_IN_2025, abs=1e-3)
    whole = [indicator(council, "population", "X", scenario)[2025] for scenario in ("central", "fertile")]
    assert fertile[2025] / central[2025] == pytest.approx(whole[1] / whole[0]) != pytest.approx(1)
    assert indicator(council, "tfr", "t3")[2022] == pytest.approx(2.1, rel=2e-3)
    assert indicator(council, "tfr", "t3", "fertile")[2022] == pytest.approx(2.1 * 1.2, rel=2e-3)


def test_some_tables_beside_a_history(toy_with_tables):
    toy = toy_with_tables
    stated = {(2023, *cell): count for cell, count in offices.C_BY_AGE.items()}
    assert worst(people(toy, "C"), stated) < 1e-5
    totals = indicator(toy, "population", "B")
    assert {year: totals[year] for year in offices.B_TOTALS} == pytest.approx(offices.B_TOTALS, abs=0.01)
    assert totals[2023] == pytest.approx(sum(offices.B_TOTALS.values()) / 2, rel=2e-3)
    assert indicator(toy, "tfr", "X")[2023] == pytest.approx(1.5, abs=1e-6)
    assert indicator(toy, "tfr", "B")[2020] > 2 > indicator(toy, "tfr", "A")[2020]
    assert indicator(toy, "net_migration", "B", "outflow")[2021] == pytest.approx(-900, abs=0.01)


def test_a_life_table_is_shown_as_stated_and_interpolated(toy_with_tables):
    shown = toy_with_tables.mart("life_tables", scenario="central", area="X", sex="male", year=2023)
    between = [0.4 * sum(death_probability("male", age, year) for year in (2020, 2026)) for age in range(100)]
    assert shown.sort("age")["death_probability"].to_list()[:100] == pytest.approx(between, rel=2e-3)


def test_a_flow_moves_from_its_forecast_to_its_first_stated_year(toy_with_tables):
    arrivals = indicator(toy_with_tables, "immigration", "X")
    assert arrivals[2020] < arrivals[2021] < arrivals[2022] == pytest.approx(1_400_000, rel=0.005)


def test_galicias_comarcas_add_up_to_the_stated_provinces(stated_galicia):
    stated = pl.read_csv(stated_galicia.folder / "inputs/assumed_population.csv", infer_schema=False)
    stated = stated.with_columns(pl.col("year", "age", "value").str.strip_suffix("+").cast(pl.Int32))
    comarcas = stated_galicia.sql(
        "select year, parent as area, sex, age, sum(population) as population, count(*) as parts "
        "from population join areas using (area, level) "
        "where scenario = 'central' and level = 'comarca' group by all"
    )
    both = stated.join(comarcas, on=["area", *CELL])
    assert len(both) == 5 * 4 * 202
    assert both["parts"].min() > 1
    assert (both["population"] - both["value"]).abs().max() < 1e-4


def gap(first, second, scenario="central"):
    ours, theirs = (
        each.mart("population", scenario=name).group_by("area", *CELL).agg(pl.sum("population"))
        for each, name in ((first, scenario), (second, "central"))
    )
    both = theirs.join(ours, on=["area", *CELL], how="left")
    return both.select("area").n_unique(), (both["population"] - both["population_right"]).abs().fill_null(
        1
    ).max()


def rebuilt(results, folder, *options):
    assert run("export", "--assumptions", folder / "inputs", "--db", results.path, *options).returncode == 0
    done = run(
        "build", "--inputs", folder / "inputs", "--set", "trajectories=0", "--db", folder / "again.duckdb"
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return open_results(folder / "again.duckdb")


def test_the_samples_assumptions_give_its_population_again(sample, tmp_path):
    with rebuilt(sample, tmp_path) as again:
        areas, largest = gap(sample, again)
        assert areas == len(sample.mart("areas"))
        assert largest < 1e-3
        assert again.about("is_sample") == "true"


def test_a_regions_scenario_is_exported_as_a_study_of_its_own(toy, tmp_path):
    with rebuilt(toy, tmp_path, "--scenario", "target", "--area", "C") as again:
        assert worst(people(again, "C"), people(toy, "C", "target")) < 1e-3


def test_an_export_overwrites_nothing_and_adds_only_tables_to_a_study(stationary, tmp_path):
    folder = copy_of(stationary.folder / "inputs", tmp_path / "inputs")
    before = {path.name for path in folder.iterdir()}
    with rebuilt(stationary, tmp_path) as again:
        assert worst(people(again, "X"), people(stationary, "X")) < 1e-6
    assert all(path.name.startswith("assumed_") for path in folder.iterdir() if path.name not in before)
    refusal = run("export", "--assumptions", folder, "--db", stationary.path)
    assert refusal.returncode and "exists already" in refusal.stderr


@pytest.mark.parametrize("build", ["net_toy", "toy_with_tables"])
def test_an_export_refuses_to_count_hypotheses_twice(results, build, tmp_path):
    folder = copy_of(results.folder / "inputs", tmp_path)
    assert "count twice" in run("export", "--assumptions", folder, "--db", results.path).stderr
    assert not list(folder.glob("assumed_emigration*"))


def test_a_population_that_needs_unbelievable_migration_is_a_warning(tmp_path):
    stated = {
        cell: count * (1.3 if cell[2] == "70-74" else 1)
        for cell, count in offices.grouped(plain_loop(20), [2020, 2021]).items()
    }
    folder = offices.write_office(tmp_path / "inputs")
    (folder / "assumed_population.csv").write_text(
        offices.table("year sex age value", [(*cell, count) for cell, count in stated.items()])
    )
    assert run("build", "--inputs", folder, "--db", tmp_path / "results.duckdb").returncode == 0
    with open_results(tmp_path / "results.duckdb") as results:
        messages, totals = " ".join(results.warnings["message"]), indicator(results, "population", "X")
    assert "people aged 65 to 79" in messages
    assert "starts from another base" in messages
    assert "assumed_immigration.csv states" in messages
    assert totals[2030] < 1.02 * sum(count for cell, count in plain_loop(20).items() if cell[0] == 2030)
