"""Hypotheses for one area, and quantities that go with the population."""

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import countries
from cohorte import Change
from cohorte.base.errors import InputError
from cohorte.results.database import new_connection
from cohorte.results.model_sql import Models, built_in_sql
from cohorte.results.tables import Tables
from cohorte.stages.derived_rates import derived_rates
from support import study, with_setting, write
from validation.derived import compare_derived


def people(frame, area, year):
    return frame.filter(area=area, year=year)["population"].sum()


def births_per_woman(components, area):
    """The general fertility rate of 2030."""
    rows = components.filter(area=area, year=2030)
    return (
        rows["births"].sum()
        / rows.filter(pl.col("birth_year").is_between(1985, 2010), sex="female")["population_start"].sum()
    )


def test_galicias_fertility_leaves_sevilla_alone_or_the_nation(spain):
    change, central = (
        Change("tfr", "target", 1.5, 2030, area="Galicia"),
        spain.mart("components", scenario="central", year=2030),
    )
    tfr = spain.mart("indicators", scenario="central", year=2030, area="CA12", indicator="tfr")[
        "value"
    ].item()
    answer = spain.what_if(change)
    assert births_per_woman(answer.components, "CA12") / births_per_woman(central, "CA12") == pytest.approx(
        1.5 / tfr, rel=0.003
    )
    assert births_per_woman(answer.components, "41") == pytest.approx(
        births_per_woman(central, "41"), rel=0.005
    )
    nation = spain.mart("population", scenario="central", area="ES")
    assert people(answer.population, "ES", 2072) > people(nation, "ES", 2072) + 50_000
    with with_setting(spain, "area_changes", "hold_totals") as held:
        answer = held.what_if(change)
    assert births_per_woman(answer.components, "41") < 0.995 * births_per_woman(central, "41")
    assert people(answer.population, "ES", 2072) == pytest.approx(people(nation, "ES", 2072), abs=0.01)
    assert sum(people(answer.population, f"{code:02}", 2037) for code in range(1, 53)) == pytest.approx(
        people(nation, "ES", 2037), abs=0.1
    )


@pytest.mark.parametrize("holds", [False, True])
def test_populations_of_a_region_and_of_a_small_area_are_met(toy, holds):
    results = with_setting(toy, "area_changes", "hold_totals") if holds else toy
    central = toy.mart("population", scenario="central")
    answer = results.what_if(Change("population", "shift", 900, 2024, area="B"))
    assert people(answer.population, "B", 2024) == pytest.approx(people(central, "B", 2024) + 900, abs=0.01)
    goal = people(toy.mart("small_area_population", scenario="central"), "C2", 2024) + 500
    answer = results.what_if(Change("population", "target", goal, 2024, area="C2"))
    assert people(answer.small_area_population, "C2", 2024) == pytest.approx(goal, abs=0.01)
    gain = people(answer.population, "X", 2024) - people(central, "X", 2024)
    assert gain == pytest.approx(0, abs=1) if holds else 10 < gain < 250


@pytest.mark.parametrize("flow", ["immigration", "emigration", "internal_in", "internal_out"])
def test_each_flow_is_met(toy, flow):
    before = toy.mart("components", scenario="central", area="B", year=2022)[flow].sum()
    after = toy.what_if(Change(flow, "factor", 1.5, "2022-2023", area="B")).components.filter(
        area="B", year=2022
    )
    assert after[flow].sum() == pytest.approx(1.5 * before, abs=0.01)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            Change("population", "series", 10, 2021, area="B"),
            "population of B in 2021 cannot be 10: the nearest",
        ),
        (Change("population", "target", 10, 2031, area="B"), "projected only until 2025"),
        (Change("tfr", "target", 2, 2022, area="Atlantis"), "unknown area 'Atlantis'"),
        (Change("dwellings", "series", 5, area="B"), "Add a table derived_households"),
    ],
)
def test_the_impossible_is_named(toy, change, message):
    with pytest.raises(InputError, match=message):
        toy.what_if(change)


def test_a_small_areas_households_fill_its_dwellings(valleys):
    rows = valleys.mart("derived", scenario="homes", area="hills")
    assert rows.filter(year=2030)["value"].sum() - rows.filter(year=2020)["value"].sum() == pytest.approx(
        4000, abs=1
    )


def test_a_what_if_equals_the_build(plan):
    answer = plan.what_if(
        Change("dwellings", "shift", 400, "2022-2031", area="North"),
        Change("vacancy_rate", "series", 0.05, area="north"),
    )
    built = plan.mart("population", scenario="plan").drop("scenario")
    assert_frame_equal(
        answer.population.select(built.columns).sort(built.columns[:6]),
        built.sort(built.columns[:6]),
        check_dtypes=False,
        abs_tol=1e-4,
    )


def test_derived_is_rate_times_people_and_its_change_has_three_causes(plan):
    def cells(year):
        return plan.mart("population", scenario="central", area="south", year=year)

    pupils = [
        0.98 * cells(year).filter(pl.col("age").is_between(6, 11))["population"].sum()
        for year in (2022, 2030)
    ]
    row = plan.mart("derived_change", scenario="central", area="south", year=2030, category="primary").row(
        0, named=True
    )
    by_size = pupils[0] * (cells(2030)["population"].sum() / cells(2022)["population"].sum() - 1)
    assert [row["value"], row["by_size"], row["by_rates"]] == pytest.approx([pupils[1], by_size, 0], abs=0.01)
    low, high = plan.mart("derived_intervals", year=2040, quantity="households", quantile=[0.1, 0.9])["value"]
    assert (
        low
        < plan.mart("derived", scenario="central", year=2040, quantity="households", level="country")[
            "value"
        ].sum()
        < high
    )


def rates_of(found):
    """Through the model of the trends, with no build."""
    sources = {"settings": found.settings.frame(), "stated_rates": found.local_facts["stated_rates"]}
    frames = {f"inputs.{name}": frame.clone for name, frame in sources.items()}
    trends = Models(Tables(new_connection()), frames, built_in_sql).frame("derived_trends")
    return derived_rates(*sources.values(), found.local_facts["derived_totals"], trends)


def rate_at_30(folder, text, year, **settings):
    rates = rates_of(study(write(folder, **countries.toy_tables(), derived_x=text), **settings))
    return rates.filter(is_observed=False, year=year, area="A", sex="male")["rates"].item()[30]


def test_rates_are_held_or_follow_a_bounded_trend_or_go_to_a_target(tmp_path):
    text = "year,age,rate\n2010,30-34,0.5\n2020,30-34,0.9\n"
    assert rate_at_30(tmp_path, text, 2030, derived_rates="held") == pytest.approx(0.9)
    assert 0.95 < rate_at_30(tmp_path, text, 2069) < 1
    assert rate_at_30(tmp_path, text + "2030,30-34,0.7\n", 2025) == pytest.approx(0.8)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,age,rate\n2019,30,85\n", "derived_x.csv, row 2: .*Write 85% as 0.85"),
        ("year,sex,age,rate\n2019,male,30,0.5\n", "no rate for A, female"),
        ("year,age,rate,value\n2019,30,0.5,\n2019,,,900000000\n", "row 3: a total of .* is too far"),
    ],
)
def test_bad_derived_tables(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        rate_at_30(tmp_path, text, 2030)


def test_spains_households_and_labour_force(national_2026, data):
    assert all(comparison.is_met for comparison in compare_derived(national_2026, data))


def test_a_small_area_leaves_its_parents_own_target_met(toy):
    answer = toy.what_if(
        Change("population", "shift", 900, 2024, area="C"),
        Change("population", "shift", 500, 2024, area="C2"),
    )
    assert people(answer.population, "C", 2024) == pytest.approx(
        people(toy.mart("population", scenario="central"), "C", 2024) + 900, abs=0.01
    )


def test_targets_of_dwellings_are_running_totals(valleys):
    answer = valleys.what_if(
        *(Change("dwellings", "target", n, year, area="hills") for n, year in ((1000, 2025), (4000, 2030)))
    )
    assert answer.area_hypotheses["value"].sum() == pytest.approx(4000)


def test_a_wider_count_keeps_what_the_narrower_leave(tmp_path):
    found = study(
        write(
            tmp_path,
            **countries.toy_tables(),
            derived_x="year,area,age,value\n2020,,20-64,10000\n2020,B,20-64,1000\n",
        )
    )
    rates = rates_of(found).filter("is_observed").sort("area", "sex")["rates"].to_list()
    assert (
        found.register.cube("population", 2020).sum(axis=2).reshape(6, -1) * rates
    ).sum() == pytest.approx(10_000)
