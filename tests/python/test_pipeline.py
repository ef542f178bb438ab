"""Whole builds of made-up countries, against what they were made from."""

import math
from itertools import pairwise

import polars as pl
import pytest
from numpy.testing import assert_allclose

import countries
from cohorte import Change
from cohorte.base.errors import CohorteError
from support import indicator


def path(results, hypothesis, scenario="central", **more):
    rows = results.mart("hypotheses", hypothesis=hypothesis, scenario=scenario, **more)
    return dict(rows.group_by("year").agg(pl.sum("value")).rows())


def test_the_sample_resembles_spain_and_says_what_it_is(sample):
    people = indicator(sample, "population", "ES")
    assert (people[2022], people[2037], people[2072]) == pytest.approx(
        (47_432_805, 51_669_140, 52.9e6), rel=0.03
    )
    assert indicator(sample, "share_old", "ES")[2037] == pytest.approx(26, abs=1)
    assert indicator(sample, "tfr", "ES", "observed")[2021] == pytest.approx(1.19, abs=0.03)
    past = indicator(sample, "population", "ES", "observed")
    published = {
        1991: 38.88,
        1996: 39.81,
        2001: 40.67,
        2006: 44.01,
        2009: 46.24,
        2012: 46.82,
        2016: 46.42,
        2019: 46.92,
    }
    assert {year: past[year] / 1e6 for year in published} == pytest.approx(published, rel=0.02)
    assert 300_000 < indicator(sample, "deaths", "ES", "observed")[1991] < 400_000
    assert sample.is_sample
    assert "SAMPLE" in sample.output
    comments = sample.sql(
        "select comment from duckdb_tables() where schema_name = 'marts' and table_name <> 'checks'"
    )
    assert comments["comment"].str.starts_with("SAMPLE").all()


def test_a_first_sum_gives_the_right_answer_at_every_level(sample):
    totals = sample.sql(
        "select sum(population) from population join areas using (area, level) "
        "where scenario = 'central' and year = 2037 group by level, level_adds_up order by level_adds_up"
    )
    galicia, spain = (indicator(sample, "population", area)[2037] for area in ("CA12", "ES"))
    assert_allclose(totals.to_series(), [galicia] * 2 + [spain] * 3, atol=0.01)


def test_a_target_that_smoothing_moves_and_a_fit_on_its_bound_are_in_the_provenance(sample):
    moved = sample.mart("provenance", status="moved", subject="immigration, foreign")
    reached = path(sample, "immigration", birthplace="foreign")[2036]
    assert reached > 520_000
    assert moved["detail"].str.contains(f"499,334 for 2036 .* becomes {reached:,.0f}"[:-2]).any()
    assert sample.mart("provenance", status="bounded")["detail"].str.contains("The trend's floor").any()


def test_the_flows_have_the_published_sex_shares(sample):
    rows = sample.mart("components", scenario="central", year=2030, area="ES", birthplace="foreign")
    men = rows.filter(sex="male")
    assert [men[flow].sum() / rows[flow].sum() for flow in ("immigration", "emigration")] == pytest.approx(
        [0.492, 0.542]
    )


def test_the_nation_has_its_totals_of_internal_moves(sample):
    for level in ("community", "province"):
        pairs, ages = (
            sample.mart(mart, scenario="central", year=2030, level=level)["moves"].sum()
            for mart in ("internal_migration", "internal_migration_by_age")
        )
        assert ages == pytest.approx(pairs)
    assert indicator(sample, "internal_out", "ES")[2030] == pytest.approx(pairs)
    assert indicator(sample, "internal_out", "ES", "observed")[2019] == pytest.approx(631_000)
    assert 0.8 < indicator(sample, "internal_emigration_index", "ES")[2030] < 2


def test_no_regions_fertility_jumps_at_the_base(sample):
    leads = sample.sql(
        """
        select max(value) filter (year = 2022) / max(value) filter (year = 2021) from indicators
        where indicator = 'tfr' and level = 'province' and scenario in ('observed', 'central') group by area
        """
    )
    assert leads.to_series().is_between(0.98, 1.02).all()


def test_ines_scenarios(sample):
    final = dict(
        sample.mart("indicators", indicator="population", year=2072, sex="all")
        .select("scenario", "value")
        .rows()
    )
    for chain in (
        ["zero_migration", "low", "low_fertility", "central", "high_fertility", "high"],
        ["low", "low_migration", "central", "high_migration", "high"],
    ):
        assert all(final[lower] < final[higher] for lower, higher in pairwise(chain))
    net = [
        indicator(sample, "net_migration", "ES", scenario)[2071]
        for scenario in ("central", "high_migration", "low_migration")
    ]
    assert net == pytest.approx([299_000, 394_700, 203_300])
    assert path(sample, "tfr", "high", birthplace="native")[2071] == pytest.approx(1.30 + 2 * 0.15)


def test_every_indicator_and_every_column_is_there_and_described(sample):
    found = sample.sql(
        "select scenario, count(distinct indicator) as n from indicators "
        "where scenario in ('central', 'observed') and level = 'province' group by all"
    )
    assert found["n"].to_list() == [len(sample.sql("from seeds.indicator_definitions"))] * 2
    assert sample.sql(
        "from duckdb_columns() where schema_name = 'marts' and table_name <> 'checks' and coalesce(comment, "
        "'') = ''"
    ).is_empty()


def test_the_database_is_in_the_format_that_old_drivers_read(sample, toy):
    # Bytes 12 to 19 hold the storage version. DuckDB 1.2 writes 65, and reads nothing above it.
    assert [int.from_bytes(results.path.read_bytes()[12:20], "little") for results in (sample, toy)] == [
        65,
        65,
    ]


def test_a_stationary_population_stays_so(stationary):
    first, last = (
        stationary.mart("population", scenario="central", year=year)["population"] for year in (2020, 2070)
    )
    assert_allclose(last, first, rtol=1e-7)
    table = stationary.mart("life_tables", scenario="observed", year=2019, sex="male")
    assert_allclose(table["survivors"] / 1e5, countries.survivors("male"), atol=1e-7)


def test_indicators_against_plain_loops(toy):
    people = dict(
        toy.sql(
            "select age, sum(population) from population "
            "where scenario = 'central' and year = 2023 and area = 'B' group by all"
        ).rows()
    )
    dependency = 100 * sum(people[age] for age in range(65, 101)) / sum(people[age] for age in range(16, 65))
    assert indicator(toy, "old_age_dependency", "B")[2023] == pytest.approx(dependency)
    rates = {age: 1.3 * countries.fertility_rate(age) for age in range(15, 50)}
    tfr = sum(rates.values())
    assert indicator(toy, "tfr", "C", "observed")[2015] == pytest.approx(tfr)
    assert indicator(toy, "mean_age_at_childbearing", "C", "observed")[2015] == pytest.approx(
        sum((age + 0.5) * rate for age, rate in rates.items()) / tfr
    )
    below = sum(rates[age] for age in range(15, 30))
    assert indicator(toy, "median_age_at_childbearing", "C", "observed")[2015] == pytest.approx(
        30 + (tfr / 2 - below) / rates[30]
    )


def test_the_differential_and_the_death_factor_follow_their_log_trends(toy):
    assert indicator(toy, "tfr", "B")[2024] / indicator(toy, "tfr", "X")[2024] == pytest.approx(
        countries.differential("B", 2024), rel=2e-3
    )
    cohort = toy.mart("deaths", scenario="central", year=2028, area="X", birth_year=1968)
    assert cohort.filter(age=59)["deaths"].sum() / cohort["deaths"].sum() == pytest.approx(
        countries.younger_share(2028)
    )


def test_the_first_year_comes_from_half_a_year_without_its_one_off(toy):
    assert path(toy, "immigration")[2020] == pytest.approx(120_000 + 1.2 * 60_000)
    assert path(toy, "emigration")[2020] == pytest.approx(120_000 * 2.2)


def test_an_excluded_year_stays_out_of_the_internal_intensity(toy):
    assert indicator(toy, "internal_out", "A")[2020] == pytest.approx(600, rel=0.03)


def test_a_users_scenarios(toy):
    assert indicator(toy, "tfr", "X", "target")[2030] == pytest.approx(2.5)
    assert max(indicator(toy, "population", "B", "target")) == 2025
    gains = [
        indicator(toy, "life_expectancy_at_birth", "X", "shift", sex)[2030]
        - indicator(toy, "life_expectancy_at_birth", "X", sex=sex)[2030]
        for sex in ("male", "female")
    ]
    assert gains == pytest.approx([2, 0], abs=1e-4)
    halved, central = (
        path(toy, "immigration", scenario, birthplace="foreign") for scenario in ("factor", "central")
    )
    assert [halved[year] / central[year] for year in (2024, 2025, 2027, 2028)] == pytest.approx(
        [1, 0.5, 0.5, 1]
    )
    assert path(toy, "emigration", "series", birthplace="native")[2022] == 12345
    shock = path(toy, "immigration", "shock", birthplace="foreign")
    assert [shock[year] / central[year] for year in (2021, 2022, 2024, 2026)] == pytest.approx(
        [1, 0.5, 0.75, 1]
    )
    assert set(path(toy, "internal_migration_level", "{{ it's }}").values()) == {2}
    assert toy.mart("outside_projections").select("projection", "population").rows() == [("other", 123456)]


def test_sensitivity_equals_the_what_if_of_the_same_change(sample):
    ramp = [
        Change("immigration", "factor", 1 + 0.1 * (year - 2021) / 50, f"{year}-{year}")
        for year in range(2022, 2072)
    ]
    series = [
        Change(
            "immigration",
            "series",
            row["value"] * ramp[row["year"] - 2022].value,
            row["year"],
            birthplace=row["birthplace"],
        )
        for row in sample.mart("hypotheses", scenario="central", hypothesis="immigration").to_dicts()
    ]
    row = sample.mart("sensitivity", hypothesis="immigration", change=0.1, indicator="population")
    assert row["value"].item() == pytest.approx(
        sample.what_if(*series).population.filter(year=2072)["population"].sum(), abs=0.1
    )


@pytest.mark.parametrize(
    ("scenario", "change", "regions"),
    [
        ("target", Change("tfr", "target", 2.5, 2030), True),
        ("shift", Change("life_expectancy_at_birth", "shift", 2, 2030, sex="male"), False),
    ],
)
def test_a_what_if_equals_the_same_scenario_in_the_pipeline(toy, scenario, change, regions):
    what_if = toy.what_if(change, regions=regions)
    small = toy.mart("small_area_population")["area"].unique().to_list()
    for name in ("population", "components", "hypotheses"):
        every_area = toy.mart(name, scenario=scenario).drop("scenario")
        large = every_area.filter(~pl.col("area").is_in(small)) if "area" in every_area else every_area
        for answer, built in ((what_if.mart(name), every_area), (getattr(what_if, name), large)):
            ours = answer.select(built.columns).sort(built.columns)
            assert ours.select(pl.exclude(pl.Float64)).equals(built.select(pl.exclude(pl.Float64)))
            assert_allclose(ours.select(pl.col(pl.Float64)), built.select(pl.col(pl.Float64)), atol=1e-6)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            Change("tfr", "shift", -9, 2030),
            "Impossible hypothesis in scenario what_if: tfr comes to -.* Correct change 1",
        ),
        (
            Change("emigration", "series", 9e8, 2025),
            "too few people for the emigration flow in year 2025, scenario what_if, sex",
        ),
        (
            Change("mean_age_at_childbearing", "series", 16, birthplace="native"),
            "too near an end of ages 15 to 49",
        ),
        (
            Change("mean_age_at_childbearing", "series", 16),
            "change 1: .* cannot be 16: the nearest that can be reached is 16.[1-9]",
        ),
        (Change("fertility", "factor", 2), "change 1: unknown hypothesis 'fertility'"),
    ],
)
def test_impossible_hypotheses_are_named(toy, change, message):
    with pytest.raises(CohorteError, match=message):
        toy.what_if(change, Change("variance_of_age_at_childbearing", "series", 40))


def test_villages_follow_their_own_figures_and_the_tiny_ones_their_parent(toy):
    first = toy.sql(
        "select area, sum(columns('births$|deaths|migration|_in$|_out$|start')) from small_area_components "
        "where scenario = 'central' and year = 2020 group by all"
    )
    one, two = (first.filter(area=area).row(0, named=True) for area in ("C1", "C2"))
    assert two["immigration"] / one["immigration"] == pytest.approx(3)
    assert two["emigration"] / one["emigration"] == pytest.approx(1, rel=0.01)
    assert two["births"] / one["births"] == pytest.approx(1, rel=0.02)
    assert two["deaths"] / one["deaths"] == pytest.approx(0.25, rel=0.25)
    assert one["other_parents_in"] / two["other_parents_in"] == pytest.approx(3)
    assert one["within_parent_out"] == pytest.approx(two["within_parent_in"]) == pytest.approx(200, rel=0.03)
    assert first.filter(area="B3")["population_start"].item() < 0.1
    assert first.filter(area="valley:both")["deaths"].item() == pytest.approx(
        first.filter(pl.col("area").is_in(["B1", "C1"]))["deaths"].sum()
    )
    assert "B2, B3" in toy.mart("provenance", subject="deaths of small areas")["detail"].item()
    expectancy = toy.mart(
        "small_area_indicators",
        scenario="central",
        year=2022,
        area="B2",
        indicator="life_expectancy_at_birth",
        sex="male",
    )
    assert expectancy["value"].item() == pytest.approx(
        indicator(toy, "life_expectancy_at_birth", "B", sex="male")[2022], abs=0.3
    )


def test_2012_fertility_follows_each_ages_corrected_trend(trends):
    rates = trends.mart(
        "fertility_rates", scenario="central", year=2029, area="X", mother_birthplace="native"
    )
    expected = [
        countries.fertility_rate(age, 2029)
        * sum(countries.fertility_rate(age, year) for year in (2017, 2018, 2019))
        / 3
        / countries.fertility_rate(age, 2018)
        for age in range(15, 50)
    ]
    assert_allclose(rates["fertility_rate"], expected, rtol=1e-4)


def test_2012_mortality_recovers_the_exponential_trend_and_the_brass_line(trends):
    table = trends.mart("life_tables", scenario="central", year=2029, area="X", sex="male").head(100)
    assert_allclose(
        table["death_probability"],
        [countries.death_probability("male", age, 2029) for age in range(100)],
        rtol=1e-4,
    )
    lines = trends.sql(
        "select parameter, min(value), max(value) from assumptions.brass_trends where area = 'B' "
        "group by all order by all"
    )
    assert_allclose(lines.drop("parameter"), [[0.1, 0.1], [1.05, 1.05]], atol=1e-3)


def test_2012_migration_and_births(trends):
    accounts = trends.mart(
        "components",
        scenario="central",
        year=2025,
        area="X",
        sex="female",
        birthplace="native",
        birth_year=1985,
    )
    assert accounts.select(
        2 * pl.col("emigration") / (pl.col("population_start") + pl.col("population_end"))
    ).item() == pytest.approx(0.01, rel=0.05)
    share = path(trends, "male_share_of_immigrants", birthplace="foreign")
    assert [share[year] for year in (2024, 2029)] == pytest.approx([0.5 - 0.03 * 0.75, 0.47])
    assert indicator(trends, "sex_ratio_at_birth", "X")[2025] == pytest.approx(
        100 * 0.515639997 / 0.484360003
    )
    # The cohort aged 39 on 1 January takes the rate of age 39 alone.
    rate = trends.mart(
        "fertility_rates", scenario="central", year=2025, area="X", mother_birthplace="native", mother_age=39
    )["fertility_rate"].item()
    births = trends.mart(
        "births", scenario="central", year=2025, area="X", mother_birthplace="native", mother_birth_year=1985
    )["births"].sum()
    assert math.isclose(
        births, rate * (accounts["population_start"] + accounts["population_end"]).item() / 2, rel_tol=1e-6
    )


@pytest.mark.parametrize("build", ["toy", "usa"])
@pytest.mark.parametrize("net", [0, -300, 500])
def test_net_migration_is_a_hypothesis(results, net):
    accounts = results.what_if(Change("net_migration", "series", net)).components
    nets = accounts.group_by("year").agg((pl.col("immigration") - pl.col("emigration")).sum())["immigration"]
    assert nets.to_list() == pytest.approx([net] * len(nets), abs=0.01)


def test_a_mid_year_country_with_net_flows_is_labelled_so(usa):
    assert usa.sql("select distinct strftime(date, '%m-%d') from population").item() == "07-01"
    assert usa.sql("select bool_and(is_net) from components").item()
    assert "on 1 July" in usa.output
