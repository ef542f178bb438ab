"""A small area is an area like any other, from nothing but its population."""

import re
import shlex

import numpy as np
import polars as pl
import pytest

from boroughs import AREAS, BASE, CAMPUS, LAST, simulate
from cohorte import Change
from cohorte.base.errors import InputError
from cohorte.publish.whole_numbers import whole_number_tables
from support import ROOT, indicator, run, write


def people(results, area, year, ages=range(101), scenario="central"):
    return results.mart("population", scenario=scenario, area=area, year=year, age=ages)["population"].sum()


def test_its_past_is_its_table(boroughs):
    rows = boroughs.mart("population", scenario="observed", year=2013, area="village")
    assert rows["population"].to_list() == simulate()[0][2013][-1].ravel().tolist()
    assert not rows["is_estimated"].any()


def test_a_campus_keeps_its_students_and_they_do_not_grow_old_there(boroughs):
    for ages, tolerance in ((range(19, 23), 0.1), (range(25, 38), 0.2)):
        true = simulate()[0][LAST][CAMPUS][:, ages].sum()
        assert people(boroughs, "campus", LAST, ages) == pytest.approx(true, rel=tolerance)


@pytest.mark.parametrize("area", AREAS[:-1])
def test_each_borough_ends_near_its_simulated_share(boroughs, area):
    """The campus loses people at a steady pace, and the method lets a loss fade."""
    true = simulate()[0][LAST].sum(axis=(1, 2))
    share = people(boroughs, area, LAST) / people(boroughs, "X", LAST)
    assert share == pytest.approx(true[AREAS.index(area)] / true.sum(), rel=0.1 if area == "campus" else 0.05)


def test_a_village_of_80_stays_sane(boroughs):
    sizes = list(indicator(boroughs, "population", "village").values())
    assert np.abs(np.diff(sizes)).max() < 2
    for name, low, high in (("tfr", 1.4, 2.4), ("mean_age", 30, 55), ("life_expectancy_at_birth", 70, 90)):
        assert all(low < value < high for value in indicator(boroughs, name, "village").values()), name
    cell = {"area": "village", "year": LAST, "age_group": "all", "quantile": [0.1, 0.9]}
    low, high = boroughs.mart("population_intervals", **cell)["population"]
    assert 0.5 * sizes[0] < low < simulate()[0][LAST][-1].sum() < high < 1.6 * sizes[0]


def test_a_catchment_is_its_shares_of_areas(boroughs):
    pupils = {area: people(boroughs, area, 2030, range(6, 12)) for area in ("suburb", "farms", "village")}
    expected = 0.4 * pupils["suburb"] + pupils["farms"] + pupils["village"]
    assert people(boroughs, "school:hill", 2030, range(6, 12)) == pytest.approx(expected)
    derived = boroughs.mart("derived", scenario="central", area="school:hill", year=2030, quantity="pupils")
    assert derived["value"].sum() == pytest.approx(expected)
    levels = dict(boroughs.sql("select distinct level, level_adds_up from areas").rows())
    assert levels == {"country": True, "county": True, "borough": True, "school": False}


@pytest.mark.parametrize(
    "mart",
    ["population", "components", "indicators", "derived"]
    + [f"{name}_intervals" for name in ("population", "indicator", "derived")],
)
@pytest.mark.parametrize("build", ["boroughs", "sample"])
def test_every_area_has_rows(results, mart):
    assert results.sql(f"select area from areas except select area from {mart}").is_empty()


def test_an_interval_has_its_parents_error_and_is_wider_where_people_are_fewer(boroughs):
    rows = boroughs.mart("population_intervals", year=LAST, sex="all", quantile=[0.1, 0.9])
    widths = rows.group_by("area", "age_group").agg(pl.max("population") / pl.min("population"))
    width = {(area, ages): value for area, ages, value in widths.rows()}
    totals = [width[area, "all"] for area in ("X", "city", "suburb", "farms", "village")]
    assert totals == sorted(totals)
    assert width["farms", "0-4"] > width["farms", "60-64"] > width["X", "60-64"]
    assert width["west", "all"] == pytest.approx(width["farms", "all"], rel=0.01), "It is 98% of its county"


def test_the_folders_scenarios_reach_its_areas_as_a_what_if_does(boroughs):
    assert people(boroughs, "farms", 2021, [0], "babies") == pytest.approx(
        1.2 * people(boroughs, "farms", 2021, [0]), rel=1e-3
    )
    answer = boroughs.what_if(Change("tfr", "factor", 1.2), regions=True)
    assert people(answer, "farms", LAST, scenario="what_if") == pytest.approx(
        people(boroughs, "farms", LAST, scenario="babies")
    )
    assert "farms" in answer.population["area"]


def test_a_county_and_a_borough_in_it_both_meet_their_targets(boroughs):
    found = [people(boroughs, area, 2030, scenario="plan") for area in ("farms", "west", "village")]
    assert found == pytest.approx([5500, 5800, 300], abs=0.01)


def test_a_county_whose_boroughs_all_have_targets_is_refused(boroughs):
    with pytest.raises(InputError, match=r"change 3: .* village in 2030 cannot be .* together with change 1"):
        boroughs.what_if(
            *(Change("population", "shift", 10, 2030, area=area) for area in ("west", "farms", "village"))
        )


@pytest.mark.parametrize(
    ("area", "hypothesis", "value"),
    [("campus", "population", 3000), ("west", "life_expectancy_at_birth", 72)],
)
def test_an_area_can_lose_the_people_who_would_have_moved_on(boroughs, area, hypothesis, value):
    found = boroughs.what_if(Change(hypothesis, "target", value, year=2030, area=area))
    assert indicator(found, hypothesis, area, "what_if")[2030] == pytest.approx(value, abs=0.2)


def test_a_group_takes_no_hypotheses(boroughs):
    with pytest.raises(InputError, match="Hill is a group"):
        boroughs.what_if(Change("population", "target", 9000, year=2030, area="Hill"))


def test_a_catchments_whole_numbers_are_its_share(boroughs):
    whole_number_tables(boroughs)
    query = "select sum(deaths), sum(immigration) from {} where area = 'school:vale' and scenario = 'central'"
    whole, exact = (boroughs.sql(query.format(name)).row(0) for name in ("whole_components", "components"))
    assert list(map(float, whole)) == pytest.approx(exact, abs=12)


def test_an_only_child_has_its_parents_indicators(toy):
    """Its rates come from the engine's functions, and its parent's from SQL."""
    both = toy.sql(
        "from (from indicators where area = 'B1') as own join (from indicators where area = 'B') as parent "
        "using (scenario, year, sex, indicator) select indicator, own.value, parent.value as parents "
        "where scenario = 'central'"
    )
    assert {"tfr", "life_expectancy_at_65", "median_age", "crude_death_rate"} <= set(both["indicator"])
    assert both["value"].to_list() == pytest.approx(both["parents"].to_list(), rel=1e-3, abs=1e-3)


@pytest.mark.parametrize("build", ["boroughs", "toy"])
def test_whole_numbers_add_up_and_keep_each_areas_total(results):
    whole_number_tables(results)
    for mart, cell, count in (("population", "age", "population"), ("components", "birth_year", "deaths")):
        gaps = f"""
            with sums as (
                select scenario, year, area, sex, {cell}, sum({count}) as n from whole_{mart} group by all
            )
            select max(abs(parts - n)) from (
                select scenario, year, parent as area, sex, {cell}, sum(n) as parts
                from sums join areas using (area) where kind = 'small area' group by all
            ) join sums using (scenario, year, area, sex, {cell})
        """
        assert results.sql(gaps).item() == 0
    totals = "select scenario, year, area, sum(population) as {} from {} semi join small_areas using (area)"
    totals += " group by all"
    both = results.sql(
        f"from ({totals.format('exact', 'population')}) left join "
        f"({totals.format('whole', 'whole_population')}) "
        "using (scenario, year, area) where area not like '%:%'"
    )
    assert (both["exact"] - both["whole"]).abs().fill_null(99).max() < 3
    assert results.sql("select count(*) from whole_components").item() == len(results.mart("components"))


def test_over_30_years_some_of_norways_municipalities_shrink_and_none_runs_away(norway):
    times = norway.sql(
        "select arg_max(value, year) / arg_min(value, year), max(year) from indicators "
        "where (scenario, sex, indicator, level) = ('central', 'all', 'population', 'municipality') group "
        "by area"
    )
    assert times.row(0)[1] == 2051
    assert 0.2 < (times.to_series() < 0.95).mean() < 0.7
    assert times.to_series().is_between(0.45, 2).all()


def test_comarcas_have_pupils_by_single_age_marked_as_estimated(spain):
    ordes = spain.sql("select area from areas where (name, level) = ('Ordes', 'comarca')").item()
    rows = spain.mart("population", scenario="central", area=ordes, year=2022, age=range(6, 12))
    assert rows["population"].sum() == pytest.approx(1778, rel=0.01)
    assert spain.mart("population", scenario="central", area=ordes)["is_estimated"].all()


def test_the_tutorial(tmp_path):
    page = (ROOT / "docs/municipalities.md").read_text()
    head = re.search(r'(?s)```text\n(.*?)"0101', page)[1]
    stocks = np.stack([simulate()[0][year].sum(axis=1) for year in range(BASE - 10, BASE + 1)], axis=-1)
    rows = [
        f'"010{at + 1} {name}";"{age} years{" or older" * (age == 100)}";{";".join(map(str, counts))}\n'
        for at, name in enumerate(["Ash", "Birch", "Cedar", "Elm", "Fir"])
        for age, counts in enumerate(stocks[at])
    ]
    write(tmp_path / "towns", population=head + "".join(rows))
    commands = [shlex.split(line)[1:] for line in re.findall(r"(?m)^cohorte (?!backtest).*", page)]
    done = [run(*command, cwd=tmp_path) for command in commands]
    assert [each.returncode for each in done] == [0] * 4, done[1].stderr
    assert "2 warnings" in done[0].stdout
    six = [int(line.split()[-1].replace(",", "")) for line in done[2].stdout.splitlines()[2:]]
    assert six[::2] == stocks[:, 6, -1].tolist()
    assert six[1::2] == pytest.approx(simulate()[0][BASE + 6][..., 6].sum(axis=1), rel=0.15, abs=2)
    assert len(done[3].stdout.splitlines()) == 4
