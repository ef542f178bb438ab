"""Special populations: they keep their ages, and are in no household."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import districts
import prisons
from cohorte import Change
from cohorte.base.errors import InputError
from cohorte.base.file_rows import FileRow
from cohorte.register.special_series import Series, SpecialRow
from cohorte.stages.special import Special
from support import study, write

IS_INMATE = (pl.col("sex") == "male") & pl.col("age").is_between(20, 49)
HEADER = "date,area,sex,age,value\n"


@pytest.mark.parametrize(
    ("build", "twin", "area", "year"),
    [("prison_town", "town", "A", 2039), ("prison_borough", "boroughs", "suburb", 2035)],
)
def test_a_prison_is_the_same_after_15_years_and_adds_no_household(results, request, twin, area, year):
    cell, both = {"scenario": "central", "area": area, "year": year}, (results, request.getfixturevalue(twin))
    inmates = results.mart("special_populations", **cell)
    assert inmates["population"].to_list() == pytest.approx([1000 / 30] * 30)
    assert len(inmates.filter(IS_INMATE)) == 30
    ours, theirs = (each.mart("population", **cell).sort("sex", "age") for each in both)
    expected = ours.select(IS_INMATE * 1000 / 30).to_series()
    assert (ours["population"] - theirs["population"] - expected).abs().max() < 0.5
    ours, theirs = (each.mart("derived", quantity="households", **cell)["value"].sum() for each in both)
    assert ours == pytest.approx(theirs, abs=1)


def test_it_is_certain_in_the_intervals(prison_town, town):
    cell = {"area": "X", "year": 2039, "sex": "male", "age_group": "25-29"}
    ours, theirs = (
        each.mart("population_intervals", **cell).sort("quantile") for each in (prison_town, town)
    )
    assert list(ours["population"] - theirs["population"]) == pytest.approx([1000 / 6] * 5, abs=8)


def test_a_scenario_closes_it_and_no_household_goes(prison_town):
    rows = prison_town.mart("scenario_effects", scenario="closed", area="A", year=[2030, 2039])
    assert list(rows.filter(quantity="population")["value"]) == pytest.approx([-1000] * 2, abs=0.01)
    assert list(rows.filter(quantity="households")["value"]) == pytest.approx([0] * 2, abs=0.01)


def test_its_stated_growth_comes_from_the_other_regions(prison_region):
    sizes = prison_region.mart("special_populations", scenario="central", area="B").group_by("year")
    sizes = dict(sizes.agg(pl.sum("population")).rows())
    assert [sizes[year] for year in (2020, 2025, 2027, 2035)] == pytest.approx([1000, 1000, 1400, 2000])
    answer = prison_region.what_if(Change("special_prison", "hold", 1000, 2021, area="B"))
    fewer = dict(
        answer.mart("scenario_effects", quantity="population", year=2030).select("area", "value").rows()
    )
    assert fewer["B"] == pytest.approx(-1000, abs=10) and fewer["A"] == pytest.approx(1000, abs=20)


def test_totals_may_be_held_beside_it_and_other_scenarios_stay_national(held_prison):
    rows = (
        held_prison.mart("special_populations", year=2028)
        .group_by("scenario", "area")
        .agg(pl.sum("population"))
    )
    assert list(rows["population"]) == pytest.approx([1000] * len(rows))
    assert {"high", "central"} <= set(rows["scenario"]) and set(rows.filter(area="B")["scenario"]) == {
        "central"
    }


def test_a_plan_beside_it_fills_its_dwellings_as_it_would_without(prison_borough, boroughs):
    plan = Change("dwellings", "shift", 100, "2020-2024", area="suburb")
    ours, theirs = (
        each.what_if(plan).mart("scenario_effects", area="suburb", year=2035).sort("quantity")["value"]
        for each in (prison_borough, boroughs)
    )
    assert list(ours) == pytest.approx(list(theirs), rel=0.02)


@pytest.mark.parametrize(("has_moves", "method"), [(True, "counted"), (False, "apart")])
def test_turnover_that_the_flows_count_is_not_added_twice(tmp_path, has_moves, method):
    """The students' moves are in the table of moves, or in no table."""
    flows = "year,area,value\n" + "".join(
        f"{year},{area},50\n" for year in range(2012, 2024) for area in "AB"
    )
    moves = districts.moves_of_students(2400 if has_moves else 4)
    halls = f"{HEADER}2012,A,,19-22,8000\n"
    districts.college().write(
        tmp_path, immigration=flows, emigration=flows, internal_migration=moves, special_halls=halls
    )
    assert set(study(tmp_path).local_facts["special_people"]["method"]) == {method}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return prisons.add_prison(prisons.write_town(tmp_path_factory.mktemp("town")), "A", 2024)


@pytest.mark.parametrize(
    ("rows", "sizes", "warns"),
    [
        ("2020,A,male,20-49,600\n2024,A,male,20-49,1000", {2012: 600, 2022: 800, 2039: 1000}, False),
        ("2021,A,male,20-49,1000\n2034,A,,,0", {2024: 1000, 2029: 500, 2039: 0}, False),
        ("2024-06-30,A,male,20-49,1000", {2024: 1000, 2039: 1000}, False),
        ("2024,A,male,20-29,400\n2024,A,male,30-49,600\n2024,A,total,total,1000", {2030: 1000}, False),
        ("2030,A,male,20-49,500", {2024: 0, 2029: 0, 2030: 500, 2039: 500}, True),
    ],
)
def test_its_size_runs_between_its_dates(folder, rows, sizes, warns):
    found = study(write(folder, special_prison=HEADER + rows))
    special = Special(found.local_facts["special_people"])
    assert {year: special.at(["A"], year).sum() for year in sizes} == pytest.approx(sizes, abs=1e-6)
    assert any("added then" in each.message for each in found.warnings) == warns


def test_a_count_of_households_is_met_beside_it(tmp_path):
    folder = prisons.add_prison(prisons.write_town(tmp_path), "A", 2024)
    found = study(write(folder, derived_households="year,age,value\n2024,20+,5000\n"))
    people = found.register.population_on(2024)[..., 20:].sum()
    assert found.local_facts["stated_rates"]["rates"][0][30] == pytest.approx(5000 / (people - 1000))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("2024,A,male,20-49,9000", r"row 2: .*room for only 3,\d+ of these 9,000"),
        ("2024,A,male,,1000", r"row 2: .*Add their ages"),
        ("2024,A,male,20-49,-5", r"row 2: .*negative"),
        ("2024,Z,male,20-49,5", r"row 2: unknown area"),
        ("2024,A,male,20-49,5\n2024,A,male,20-49,5", r"row 3: it is a duplicate"),
        ("2024,A,male,20-49,500\n2024,A,male,40-59,100", r"overlaps"),
        ("2024,A,male,20-49,5\n2024,X,male,20-49,5", r"row 3: X holds A"),
    ],
)
def test_bad_rows_are_refused(folder, rows, message):
    with pytest.raises(InputError, match=f"special_prison.csv, .*{message}"):
        study(write(folder, special_prison=HEADER + rows))


def test_a_scenario_changes_only_one_that_the_table_has(prison_borough):
    with pytest.raises(InputError, match=r"no people in city\. Name suburb"):
        prison_borough.what_if(Change("special_prison", "shift", 5, 2025, area="city"))


@given(st.integers(0, 1000), st.integers(0, 90), st.integers(0, 100), st.floats(0, 1))
def test_a_row_is_placed_whole_and_inside_the_population(seed, first, width, share):
    room = np.random.default_rng(seed).poisson(3, (2, 2, 101)).astype(float)
    ages = slice(first + 1, min(first + width + 2, 101))
    row = SpecialRow(2020, "A", [1], ages, share * room[:, 1, ages].sum(), FileRow("here", {}))
    placed = Series([row], 2020, room).base
    assert (placed <= room).all() and placed[:, 1, ages].sum() == pytest.approx(row.value, abs=1e-6)
    assert placed.sum() == pytest.approx(row.value, abs=1e-6)
