"""Every dbt data test passes on the sample, and fails once a table is broken."""

import json
import shutil

import duckdb
import pytest

from support import ROOT

ONE = "scenario = 'central' and year = 2030 and sex = 'male'"
BREAKS = [
    (
        "assumed_population_is_met",
        "insert into inputs.assumptions values "
        "('population', 'central', '27', 'male', 'all', 'value', 'a.csv', 2030, false, [0], [14], [9000])",
    ),
    (
        "area_hypotheses_are_met",
        "insert into marts.area_hypotheses values "
        "('central', 2030, '27', 'tfr', 'all', 1.5, '', 1, null, 0, 0)",
    ),
    (
        "area_hypotheses_are_met",
        "insert into marts.area_hypotheses by name select 'central' as scenario, 2030 as year, '27' as area, "
        "'special_prison' as hypothesis, 'all' as sex, 1000 as value, 'persons' as unit",
    ),
    (
        "effects_add_up",
        "insert into marts.scenario_effects values ('high', 2030, '27', '', 'population', 'all', 1, 1)",
    ),
    ("derived_adds_up", f"update marts.derived set value = value + 1 where {ONE} and area = '1501'"),
    *(
        ("indicators_are_possible", f"update marts.{mart} set value = {value} where indicator = '{name}'")
        for mart, name, value in [
            ("indicators", "life_expectancy_at_birth", 121),
            ("indicators", "tfr", 21),
            ("indicators", "crude_death_rate", -1),
            ("indicators", "median_age", "'nan'"),
            ("small_area_indicators", "mean_age", 102),
        ]
    ),
    ("derived_adds_up", "update marts.derived_change set by_rates = by_rates + 1 where year = 2030"),
    (
        "accounts_close",
        "update marts.components set deaths = deaths + 0.001 "
        f"where {ONE} and area = '28' and birth_year = 1950",
    ),
    (
        "years_join_up",
        "update marts.components set population_start = population_start + 0.001 "
        f"where {ONE} and birth_year = 1950",
    ),
    ("years_join_up", f"delete from marts.population where {ONE} and area = '42' and age = 100"),
    *(
        (
            "areas_add_up",
            f"update marts.{mart} set {column} = {column} + 0.001 where {ONE} and area = '{area}'",
        )
        for mart, column, area in [
            ("population", "population", "15"),
            ("components", "emigration", "ES"),
            ("births", "births", "CA12"),
            ("deaths", "deaths", "15"),
            ("migration", "immigration", "15"),
        ]
    ),
    (
        "internal_moves_net_to_zero",
        "update marts.components set internal_in = internal_in + 0.001 "
        f"where {ONE} and area = '15' and birth_year = 2000",
    ),
    (
        "internal_moves_net_to_zero",
        f"delete from marts.internal_migration where {ONE} and origin = 'CA12' and destination = 'CA13'",
    ),
    (
        "events_match_the_accounts",
        f"update marts.deaths set birth_year = birth_year - 1 where {ONE} and age = 80",
    ),
    (
        "events_match_the_accounts",
        f"update marts.migration set internal_out = 0 where {ONE} and age = 30 and area = '15'",
    ),
    (
        "events_match_the_accounts",
        f"delete from marts.births where {ONE} and mother_age = 45 and area = '28'",
    ),
    ("nothing_negative_or_missing", f"update marts.deaths set deaths = -0.000001 where {ONE} and age = 5"),
    ("nothing_negative_or_missing", f"update marts.migration set emigration = null where {ONE} and age = 5"),
    (
        "nothing_negative_or_missing",
        f"update marts.life_tables set life_expectancy = 'nan' where {ONE} and age = 5",
    ),
    ("nothing_negative_or_missing", "delete from marts.population where scenario = 'low' and year = 2072"),
    (
        "shares_sum_to_one",
        "update marts.migration_patterns set value = 0 "
        "where pattern = 'internal_calendar' and age_at_year_end = 90",
    ),
    ("shares_sum_to_one", "delete from assumptions.destination_coefficients where destination = '51'"),
    *(
        (
            "hypotheses_are_met",
            f"update marts.hypotheses set value = value + 0.001 where hypothesis = '{name}' and year = 2030",
        )
        for name in (
            "tfr",
            "life_expectancy_at_birth",
            "immigration",
            "emigration",
            "male_share_of_births",
            "male_share_of_immigrants",
            "male_share_of_emigrants",
            "mean_age_at_childbearing",
        )
    ),
    *(
        ("regional_rates_are_met", f"update {table} set {column} = {column} * 1.01 where {rows}")
        for table, column, rows in [
            ("marts.hypotheses", "value", "hypothesis = 'internal_migration_level' and year = 2030"),
            ("assumptions.regional_fertility", "relative_rate", "area = '15'"),
            ("assumptions.brass_trends", "value", "area = '15' and parameter = 'brass_slope'"),
            ("assumptions.regional_migration_patterns", "emigration_differential", "area = '15'"),
        ]
    ),
    (
        "scenarios_are_ordered",
        "update marts.population set population = population / 2 where scenario = 'high' and year = 2050",
    ),
    (
        "newborns_are_native",
        f"update marts.components set births = 1 where {ONE} and birthplace = 'foreign' and birth_year = "
        "year",
    ),
    (
        "small_areas_add_up",
        "update marts.small_area_population set population = population + 0.002 "
        f"where {ONE} and area = '1501'",
    ),
    (
        "small_areas_add_up",
        f"update marts.small_area_components set other_parents_in = 0 where {ONE} and area = '1501'",
    ),
    # One cell of one comarca, and of a group. Some breaks keep every total.
    *(
        (test, f"update marts.{mart} set {change} where {cell} and area = '{area}'")
        for area in ("1501", "dissemination_area:area_de_vigo")
        for test, mart, change, cell in [
            ("years_join_up", "population", "population = population + 0.01", f"{ONE} and age = 7"),
            ("years_join_up", "population", "age = 15 - age", f"{ONE} and age in (7, 8)"),
            ("years_join_up", "components", "population_start = 1", f"{ONE} and birth_year = 1930"),
            (
                "accounts_close",
                "components",
                "internal_in = internal_in + 0.01",
                f"{ONE} and birth_year = 2000",
            ),
            ("small_areas_add_up", "components", "deaths = deaths + 0.01", f"{ONE} and birth_year = 1950"),
            ("small_areas_add_up", "population", "age = 15 - age", "scenario = 'observed' and age in (7, 8)"),
            ("nothing_negative_or_missing", "population", "population = -1", f"{ONE} and age = 7"),
            ("intervals_are_ordered", "population_intervals", "population = 0", "quantile = 0.9"),
        ]
    ),
    ("nothing_negative_or_missing", "delete from marts.population where area = '1501' and year = 2030"),
    (
        "small_area_accounts_close",
        f"update marts.small_area_components set ageing_in = ageing_in + 0.002 where {ONE}",
    ),
    (
        "small_area_accounts_close",
        f"update marts.small_area_components set births_to_mothers = -1 where {ONE}",
    ),
    ("intercensal_estimates_hold", "update marts.intercensal_components set adjustment = 0"),
    ("intercensal_estimates_hold", "update marts.intercensal_population set population = unrounded"),
    ("intercensal_estimates_hold", "update marts.intercensal_closure set census = expected"),
    (
        "intervals_are_ordered",
        "update marts.population_intervals set population = population / 2 "
        "where quantile = 0.9 and year = 2050",
    ),
    (
        "intervals_are_ordered",
        "update marts.population_intervals set population = population + 1 where year = 2022",
    ),
]
TESTS = sorted(path.stem for path in (ROOT / "tests/data").glob("*.sql") if "backtest" not in path.stem)


@pytest.fixture(scope="module")
def copy(sample, tmp_path_factory):
    """A writable copy under the same name, and each test's compiled query."""
    nodes = json.loads((sample.folder / "target/manifest.json").read_text())["nodes"].values()
    with duckdb.connect(shutil.copy(sample.path, tmp_path_factory.mktemp("copy"))) as connection:
        yield (
            connection,
            {node["name"]: node["compiled_code"] for node in nodes if node["name"] in (*TESTS, "warnings")},
        )


def test_all_pass_and_each_has_a_way_to_fail(sample):
    assert (
        sample.mart("checks", status="pass")["name"].to_list()
        == TESTS
        == sorted({name for name, _ in BREAKS})
    )


def test_a_test_with_nothing_to_check_is_not_listed_as_passed(net_toy):
    assert net_toy.mart("small_area_population").is_empty()
    listed = set(net_toy.mart("checks")["name"])
    assert "accounts_close" in listed
    assert not listed & {"small_areas_add_up", "small_area_accounts_close", "intercensal_estimates_hold"}


@pytest.mark.parametrize(("name", "damage"), BREAKS)
def test_fails_on_a_broken_table(copy, name, damage):
    connection, queries = copy
    connection.execute(f"begin; {damage}")
    try:
        assert connection.execute(f"select count(*) from ({queries[name]})").fetchall()[0][0] > 0
    finally:
        connection.execute("rollback")


@pytest.mark.parametrize(
    ("topic", "change"),
    [
        ("jump at the base", "value * 1.3 where indicator = 'deaths'"),
        ("regional drift", "value * 1.03 ** (year - 2022) where indicator = 'population' and area = '27'"),
        ("net migration", "25 where indicator = 'net_migration_rate' and year > 2040"),
        ("net migration", "-2 where indicator = 'net_migration_rate' and year > 2040"),
        ("population size", "value / 3 where indicator = 'population' and year = 2072"),
        ("life expectancy", "105 where indicator = 'life_expectancy_at_birth' and year = 2060"),
    ],
)
def test_doubtful_results_are_warnings(copy, topic, change):
    connection, queries = copy
    connection.execute(f"begin; update marts.indicators set value = {change} and scenario = 'central'")
    try:
        assert connection.execute(f"select distinct topic from ({queries['warnings']})").fetchall() == [
            (topic,)
        ]
    finally:
        connection.execute("rollback")
