"""A what-if's marts are the build's own SQL, and the engine's formulas agree with it."""

import gc
import pickle
import shutil
import weakref
from concurrent.futures import ThreadPoolExecutor

import duckdb
import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose
from polars.testing import assert_frame_equal

import releases
from cohorte import Change, open_results
from cohorte.base.axes import AGES, MOTHER_AGES, SEXES
from cohorte.base.errors import CohorteError
from cohorte.base.frames import labels, to_array
from cohorte.demography.life_table import with_years_lived
from cohorte.engine.goals import life_expectancies, total_fertility
from cohorte.results.model_sql import built_in_sql
from cohorte.results.what_if import MARTS
from cohorte.stages.mortality import read_life_tables
from cohorte.stages.national_models import regional_tables
from cohorte.stages.projection import groups_of, older_cohort_weight, read_accounts, regional_assumptions

NIL = Change("tfr", "factor", 1)


def assert_same(ours, built, tolerance=2e-5):
    assert set(ours["scenario"]) <= {"what_if"}
    keys = [name for name, kind in built.schema.items() if kind != pl.Float64 and name != "scenario"]
    assert_frame_equal(
        *(each.drop("scenario").sort(keys) for each in (ours, built)), abs_tol=tolerance, rel_tol=1e-8
    )


@pytest.mark.parametrize("build", ["sample", "toy", "net_toy", "valleys", "prison_borough", "prison_region"])
def test_a_nil_change_equals_every_mart_that_is_offered(results):
    answer = results.what_if(NIL, regions=True)
    assert answer.marts == MARTS
    for name in set(MARTS) - {"scenario_effects"}:
        assert_same(answer.mart(name), results.mart(name, scenario="central"))
    assert answer.mart("scenario_effects")["value"].abs().max() < 1e-3


def test_the_frames_have_the_nation_and_its_regions_and_the_marts_every_level(sample):
    answer = sample.what_if(NIL, regions=True)
    assert set(answer.population["level"]) == set(answer.components["level"]) == {"country", "province"}
    assert len(answer.mart("population", level="comarca"))


def test_the_sample_has_rows_in_all_but_those_of_plans(sample):
    assert [name for name in MARTS if sample.mart(name).is_empty()] == [
        "area_hypotheses",
        "special_populations",
    ]


def test_a_small_areas_plan_equals_its_scenario_in_every_mart(valleys):
    answer = valleys.what_if(Change("dwellings", "target", 4000, 2030, area="hills"))
    assert len(answer.mart("area_hypotheses"))
    for name in answer.marts:
        assert_same(answer.mart(name), valleys.mart(name, scenario="homes"), 1e-3)
    assert_same(answer.small_area_population, answer.mart("small_area_population"))


MORE_BIRTHS = Change("tfr", "factor", 1.2)


@pytest.mark.parametrize(
    ("build", "change", "areas"),
    [
        ("planned_boroughs", Change("dwellings", "shift", 80, area="Edge"), ["city", "west", "school:edge"]),
        ("planned_boroughs", MORE_BIRTHS, ["farms", "X"]),
        ("toy", Change("immigration", "factor", 2, area="B2"), ["B1", "valley:both", "C"]),
        ("toy", MORE_BIRTHS, ["C2", "B"]),
        ("manual", Change("dwellings", "shift", 50, area="mill"), ["quay", "north", "school:riverside"]),
        ("prison_borough", MORE_BIRTHS, ["suburb"]),
    ],
)
def test_a_what_if_for_one_area_gives_it_the_rows_of_a_whole_one(results, change, areas):
    rows = results.projector.rows([change])
    whole = results.projector.project(rows, True).models
    for area in areas:
        own = results.projector.project(rows, True, [area]).models
        for name in ("population", "indicators", "derived", "scenario_effects", "small_area_components"):
            assert_same(own.mart(name, {"area": area}), whole.mart(name, {"area": area}))
        assert len(own.mart("population", {"area": area}))


def test_without_regions_the_nation_keeps_its_regions_derived_rates(sample):
    answer = sample.what_if(NIL)
    totals = (
        rows.group_by("year", "quantity").agg(pl.sum("value")).sort("year", "quantity")
        for rows in (answer.mart("derived"), sample.mart("derived", scenario="central", area="ES"))
    )
    assert_frame_equal(*totals, rel_tol=1e-7)


@pytest.mark.parametrize("build", releases.BUILDS)
def test_an_earlier_database_gets_todays_sql(results):
    answer = results.what_if(NIL, regions=True)
    for name in answer.marts:
        built, ours = results.mart(name, scenario="central"), answer.mart(name)
        assert len(ours) or built.is_empty(), name
        if name in ("population", "components", "births", "deaths", "migration", "derived"):
            assert_same(ours.select(built.columns), built, 0.01)


def test_the_package_renders_the_sql_that_dbt_does(toy):
    stored, built_in = (toy.projector.project(toy.projector.rows([NIL]), True).models for _ in range(2))
    built_in._sql = built_in_sql
    for name in MARTS:
        assert_same(built_in.frame(name), stored.frame(name))


def test_a_projects_own_sql_holds_in_a_what_if(toy, tmp_path):
    with duckdb.connect(path := shutil.copyfile(toy.path, tmp_path / "own.duckdb")) as connection:
        connection.execute("update staging.model_sql set query = replace(query, 'people[85 + 1', 'people[1')")
    with open_results(path) as results:
        shares = results.what_if(NIL).mart("indicators", indicator="share_85_and_over")["value"]
    assert set(shares) == {100}


def test_the_frames_outlive_the_database_and_the_marts_say_why_they_do_not(toy):
    with open_results(toy.path) as results:
        answer = results.what_if(NIL)
        with pytest.raises(CohorteError, match=r"no mart 'sensitivity'\. Choose from population, "):
            answer.mart("sensitivity")
    for each in (answer, pickle.loads(pickle.dumps(answer))):
        assert len(each.population) == len(toy.mart("population", scenario="central", area="X"))
        with pytest.raises(CohorteError, match="before the results are closed"):
            each.mart("indicators")


def test_the_engines_life_table_is_the_marts(sample):
    rows = sample.mart("life_tables", scenario=["observed", "central"], year=[2019, 2030], area=["ES", "42"])
    axes = {name: labels(rows, name) for name in ("year", "area", "sex")} | {"age": AGES}

    def column(name):
        return to_array(rows, name, axes)

    table = with_years_lived(column("death_rate"), column("years_lived"))
    assert_allclose(table.death_probability, column("death_probability"), atol=1e-6)
    assert_allclose(1e5 * table.survivors()[..., : len(AGES)], column("survivors"), atol=0.01)
    assert_allclose(table.life_expectancy(), column("life_expectancy")[..., 0], atol=1e-5)


@pytest.mark.parametrize("area", ["ES", "CA12", "42"])
def test_the_engine_measures_an_areas_rates_as_the_marts_do(sample, area):
    def central(name):
        return sample.stored(name).filter(scenario="central", year=2030)

    groups = groups_of(sample.stored("base_population"))
    accounts = read_accounts(central("accounts").filter(area=area), groups)
    mothers = {"birthplace": groups["birthplace"], "age": MOTHER_AGES}
    schedule = to_array(central("national_fertility"), "fertility_rate", mothers)
    ours = np.append(
        life_expectancies(accounts, read_life_tables(central("national_life_tables"), {"sex": SEXES})),
        total_fertility(accounts, schedule, older_cohort_weight(sample.stored("settings"))),
    )
    rows = sample.mart("indicators", scenario="central", year=2030, area=area)
    cells = [*(("life_expectancy_at_birth", sex) for sex in (*SEXES, "all")), ("tfr", "all")]
    assert_allclose(
        ours, [rows.filter(indicator=name, sex=sex)["value"].item() for name, sex in cells], atol=1e-5
    )


def test_a_projects_own_source_is_read_as_it_is_whatever_its_name(toy, tmp_path):
    path = shutil.copyfile(toy.path, tmp_path / "own.duckdb")
    with duckdb.connect(path) as connection:
        connection.execute(
            """
            create schema ours;
            create table ours.population as select 2025 as year;
            update staging.model_sql
            set query = 'from (' || query || ') semi join "x"."ours"."population" using (year)'
            where model = 'components'
            """
        )
    with open_results(path) as results:
        assert set(results.what_if(NIL).components["year"]) == {2025}


def test_a_dropped_answer_frees_its_tables_without_the_collector(toy):
    gc.disable()
    try:
        answer = toy.what_if(NIL, regions=True)
        answer.mart("small_area_population")
        models = weakref.ref(answer._models)
        del answer
        assert models() is None
    finally:
        gc.enable()


def test_threads_may_share_an_answer(toy):
    answer = toy.what_if(NIL)
    with ThreadPoolExecutor(4) as pool:
        frames = list(pool.map(answer.mart, ["indicators"] * 4))
    assert len(frames[0]) and all(frame.equals(frames[0]) for frame in frames)


def test_a_scenario_that_starts_late_has_the_same_cap_on_internal_moves(net_toy):
    tables = regional_tables(net_toy.stored)
    tables = tables._replace(attractiveness=tables.attractiveness.with_columns(attractiveness=4.0))
    years = labels(tables.attractiveness, "year")
    whole, late = (regional_assumptions(tables, "central", each) for each in (years, years[2:]))
    assert_allclose(late.internal_factor, whole.internal_factor[2:])
