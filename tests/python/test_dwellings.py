"""Plans of dwellings: who moves in, from where, and what becomes of them."""

import re

import numpy as np
import polars as pl
import pytest
from python_calamine import CalamineWorkbook

import boroughs
import estates
from cohorte import Change
from cohorte.base.errors import InputError
from cohorte.publish.export import export
from support import ROOT, study, with_setting, write


def effect(answer, quantity="population", **equal):
    """By year, of all its categories."""
    rows = answer.mart("scenario_effects", quantity=quantity, **equal)
    return dict(rows.group_by("year").agg(pl.sum("value")).sort("year").rows())


def test_a_simulated_estates_schoolchildren_are_followed_within_a_tenth(estate):
    for stage in estates.SCHOOL_AGES:
        ours = effect(estate, "pupils", scenario="estate", category=stage)
        truth = {year: children[stage] for year, children in estates.estate().items()}
        assert {year: ours[year] for year in truth} == pytest.approx(truth, rel=0.1)


def test_the_wave_of_children_rises_and_passes_while_the_households_stay(estate):
    pupils = effect(estate, "pupils", scenario="estate", category="primary")
    assert 2030 < max(pupils, key=pupils.get) < 2036 and pupils[2039] < 0.9 * max(pupils.values())
    households = effect(estate, "households", scenario="estate")
    assert [households[year] for year in range(2028, 2040)] == pytest.approx([2000] * 12, abs=0.1)


def test_stated_types_give_their_pupils_as_worked_by_hand(estate):
    """90 flats and 180 houses are occupied. The groups 6-11 and 12-17 are even, and 12-15 are pupils."""
    answer = estate.what_if(
        Change("dwellings", "shift", 100, 2024, type="flat"),
        Change("dwellings", "shift", 200, 2024, type="house"),
        Change("vacancy_rate", "series", 0.1),
    )
    found = {
        (quantity, category): value
        for quantity, category, value in answer.mart("scenario_effects", year=2025)
        .select("quantity", "category", "value")
        .rows()
    }
    assert found["pupils", "primary"] == pytest.approx(90 * 0.09 + 180 * 0.48, rel=1e-3)
    assert found["pupils", "secondary"] == pytest.approx((90 * 0.03 + 180 * 0.24) * 4 / 6, rel=1e-3)
    assert found["population", "all"] == pytest.approx(90 * 1.8 + 180 * 3.2, rel=2e-3)
    assert (found["households", "all"], found["dwellings", "all"]) == pytest.approx((270, 300), abs=0.01)


def test_demolitions_and_renewal_count_each_type(estate):
    flats, houses = (
        Change("dwellings", "shift", n, 2024, type=name) for n, name in ((-300, "flat"), (300, "house"))
    )
    assert effect(estate.what_if(flats))[2025] == pytest.approx(-300 * 1.8, rel=0.01)
    assert effect(estate.what_if(flats, houses))[2025] == pytest.approx(300 * (3.2 - 1.8), rel=0.01)


def test_a_sites_target_is_its_own_and_may_stand_beside_a_freeze(planned_boroughs):
    site, freeze = (
        Change("dwellings", "target", 200, 2025, area="suburb", site="Field"),
        Change("dwellings", "series", 0, area="suburb"),
    )
    alone, both = (
        effect(planned_boroughs.what_if(*each), "households", area="suburb")[2030]
        for each in ([site], [site, freeze])
    )
    assert alone == pytest.approx(200 * 0.95, abs=0.1)
    assert both - effect(planned_boroughs, "households", scenario="freeze", area="suburb")[
        2030
    ] == pytest.approx(alone, abs=0.1)


def test_with_a_stock_a_series_is_the_usual_building_and_a_shift(planned_boroughs):
    def people(*row):
        return effect(planned_boroughs.what_if(Change("dwellings", *row, area="suburb")), area="suburb")[2035]

    assert people("series", 50) == pytest.approx(0, abs=0.01)
    assert people("series", 0) == pytest.approx(people("factor", 0), abs=0.01)
    assert people("series", 0) < people("series", 25) < 0
    assert people("series", 75) == pytest.approx(people("shift", 25), abs=0.01)


def test_a_freeze_leaves_a_shrinking_area_alone_and_a_target_there_is_a_warning(valleys):
    answer = valleys.what_if(Change("dwellings", "series", 0, area="hills"))
    assert answer.mart("scenario_effects")["value"].abs().max() < 0.01
    assert valleys.warnings["message"].str.contains("refills the dwellings that would fall empty").any()


def test_the_shifts_of_an_area_and_of_one_inside_it_add_up(boroughs):
    answer = boroughs.what_if(
        *(Change("dwellings", "shift", n, 2021, area=area) for n, area in ((30, "east"), (200, "suburb")))
    )
    for quantity in ("dwellings", "households"):
        added = [effect(answer, quantity, area=area)[2030] for area in ("east", "suburb")]
        assert added == pytest.approx([230, 200], abs=0.1)


@pytest.mark.parametrize("area", ["north", "mill"])
@pytest.mark.parametrize("hypothesis", ["dwellings", "population", "labour_force", "immigration", "tfr"])
def test_a_nil_row_is_nil_beside_central_plans(adopted, hypothesis, area):
    answer = adopted.what_if(Change(hypothesis, "shift", 0, 2030, area=area))
    assert answer.mart("scenario_effects")["value"].abs().max() < 0.05


def test_a_scenario_changes_the_types_or_the_vacancy_of_a_central_plan(adopted):
    swap = [
        Change("dwellings", "shift", n, 2024, area="north", type=name)
        for n, name in ((-1000, "house"), (1000, "flat"))
    ]
    assert effect(adopted.what_if(*swap), area="north")[2025] == pytest.approx(1000 * (1.9 - 3.0), rel=0.02)
    answer = adopted.what_if(Change("vacancy_rate", "series", 0.5, area="north"))
    # The North's plan holds the 100 of its ward too.
    assert effect(answer, "households", area="north")[2030] == pytest.approx(-1100 / 2, abs=1)


def test_the_sites_of_one_area_add_up(estate):
    sites = [Change("dwellings", "shift", 50, "2025-2026", site=name) for name in ("Mill", "Quay")]
    together = estate.what_if(Change("dwellings", "shift", 100, "2025-2026"))
    assert effect(estate.what_if(*sites)) == pytest.approx(effect(together), abs=1e-3)


def test_a_labour_force_is_met_by_workers_with_their_families(estate):
    usual = estate.mart("scenario_effects", scenario="estate", quantity="labour_force", year=2035)["central"]
    answer = estate.what_if(Change("labour_force", "target", usual.item() + 3000, 2035))
    assert effect(answer, "labour_force")[2035] == pytest.approx(3000, abs=0.1)
    assert 1.6 * 3000 < effect(answer)[2035] < 2.6 * 3000 and effect(answer, "pupils")[2035] > 300


def test_a_small_areas_newcomers_come_from_its_parents_other_areas_by_size(boroughs):
    answer = boroughs.what_if(Change("dwellings", "shift", 100, "2020-2024", area="suburb"))
    gained = {area: effect(answer, area=area)[2025] for area in ("suburb", "city", "campus", "east")}
    assert 2 * 500 < gained["suburb"] < 3 * 500 and abs(gained["east"]) < 0.02 * gained["suburb"]
    assert gained["city"] < 5 * gained["campus"] < 0
    assert effect(answer, "dwellings", area="X")[2035] == pytest.approx(500)
    assert effect(answer, "dwellings", area="school:hill")[2035] == pytest.approx(0.4 * 500)
    assert not effect(answer, "dwellings", area="city")


def test_a_catchments_dwellings_are_shared_by_the_people_of_its_areas(planned_boroughs):
    rows = planned_boroughs.mart("scenario_effects", scenario="catchment", quantity="dwellings", year=2030)
    built = dict(rows.select("area", "value").rows())
    people = boroughs.simulate()[0][boroughs.BASE].sum(axis=(1, 2))
    assert built["school:edge"] == pytest.approx(300)
    assert built["suburb"] / built["farms"] == pytest.approx(people[boroughs.SUBURB] / people[boroughs.FARMS])
    assert "Scenario catchment less central, in Edge" in planned_boroughs.output


def test_a_stock_calibrates_the_households_and_a_shift_adds_to_its_usual_building(planned_boroughs):
    homes = planned_boroughs.mart(
        "derived", scenario="central", year=2020, area="suburb", quantity="households"
    )
    assert homes["value"].sum() == pytest.approx(4000 * 0.95, abs=0.1)
    path = planned_boroughs.mart("area_hypotheses", scenario="more", year=2022)
    assert path.select("reference", "value", "vacancy_rate").row(0) == pytest.approx((50, 150, 0.05))
    assert effect(planned_boroughs, "households", scenario="more", area="suburb")[2030] == pytest.approx(
        500 * 0.95, abs=0.1
    )


def test_a_freeze_sends_people_to_other_areas_and_not_abroad(planned_boroughs):
    change = {
        area: effect(planned_boroughs, scenario="freeze", area=area)[2030] for area in ("suburb", "city", "X")
    }
    assert change["suburb"] < -100 and change["city"] > -0.8 * change["suburb"]
    assert abs(change["X"]) < 0.05 * change["city"]


def test_a_small_area_has_its_own_roll_and_the_others_make_up_the_parent(planned_boroughs):
    def pupils(area):
        rows = planned_boroughs.mart("derived", scenario="central", year=2020, quantity="pupils", area=area)
        return rows["value"].sum()

    assert pupils("suburb") == pytest.approx(600, abs=0.01)
    assert pupils("X") == pytest.approx(boroughs.simulate()[0][boroughs.BASE][..., 6:12].sum())


@pytest.mark.parametrize(
    ("setting", "unchanged"), [("planned_migrants,abroad", None), ("area_changes,hold_totals", "east")]
)
def test_the_settings_say_where_they_come_from(boroughs, setting, unchanged):
    with with_setting(boroughs, *setting.split(",")) as results:
        answer = results.what_if(Change("population", "shift", 500, 2022, area="suburb"))
        gained = {area: effect(answer, area=area)[2022] for area in ("suburb", "east", "X")}
    assert gained["suburb"] == pytest.approx(500, abs=0.01)
    assert (gained["east"], gained["X"]) == pytest.approx(
        (0, 0) if unchanged else (500, 500), abs=0.01 if unchanged else 25
    )


def test_ordes_fills_its_dwellings_at_a_believable_size_and_mostly_from_spain(ordes):
    def added(quantity, area):
        return effect(ordes, quantity, scenario="plan", area=area)

    code = ordes.sql("select area from areas where (name, level) = ('Ordes', 'comarca')").item()
    for year in range(2028, 2038):
        assert 2.0 < added("people_per_dwelling", code)[year] < 2.9
        assert 0 < added("population", "ES")[year] < added("population", code)[year] / 2
        assert added("households", code)[year] == pytest.approx(2000, abs=1)


def test_the_workbook_has_the_effects_at_every_level(planned_boroughs, tmp_path):
    (path,) = export(planned_boroughs, tmp_path, "xlsx")
    header, *rows = CalamineWorkbook.from_path(path).get_sheet_by_name("Effects").to_python()[3:]
    built = {row[1]: row[header.index(2030)] for row in rows if (row[0], row[4]) == ("more", "New dwellings")}
    assert built == dict.fromkeys(("X", "east", "suburb", "school:edge"), 500)


def test_the_manual_goes_from_sites_to_school_places(manual):
    page = (ROOT / "docs/dwellings.md").read_text()
    found = manual.sql(re.search(r"(?s)```sql\n(.*?)```", page)[1])
    shown = [line.strip("| ").split(" | ") for line in re.findall(r"(?m)^\| 20\d\d \|.*", page)]
    assert len(shown) > 2
    rows = found.filter(pl.col("year").is_in([int(line[0]) for line in shown])).to_numpy()
    assert rows == pytest.approx(np.array(shown, float), abs=1)


PLAN = "scenario,hypothesis,area,year,change,value,type\nplan,dwellings,suburb,2021,shift,10,{}\n"


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"dwelling_types": "type,age,persons\nflat,,250\n"}, r"row 2: .*one dwelling, not of a hundred"),
        ({"dwelling_types": "type,age,persons\nflat,4-10,8\n"}, r"not of a hundred"),
        ({"dwelling_types": "type,age,persons\nflat,0-9,1\nflat,5-9,1\n"}, r"row 3: its ages overlap"),
        ({"dwelling_types": "type,age,persons\nflat,,1.2\nflat,0-9,1\n"}, r"0.2 adults"),
        ({"dwelling_types": "type,age,persons\nflat,,-1\n"}, r"negative"),
        (
            {"dwelling_types": "type,age,persons\nflat,,2\n", "scenarios": PLAN.format("villa")},
            r"scenarios.csv, row 2: .*no type 'villa'.*flat",
        ),
        ({"dwellings": "year,area,value\n2020,nowhere,5\n"}, r"dwellings.csv, row 2: unknown area"),
        ({"dwellings": "year,area,value\n2020,city,5\n2020,city,6\n"}, r"row 3: it is a duplicate"),
        ({"dwellings": "year,area,value,vacancy_rate\n2020,city,5,12\n"}, r"Write 12% as 0.12"),
        ({"derived_pupils": "year,area,age,rate\n2020,,6-11,1\n2030,suburb,6-11,1\n"}, r"row 3: .*2020 or"),
        ({"derived_pupils": "year,area,age,rate\n2020,suburb,6-11,1\n"}, r"Add rows with no area"),
        ({"scenarios": PLAN.format("").replace("dwellings,suburb", "tfr,Vale")}, r"Vale is a group"),
    ],
)
def test_bad_local_tables_are_refused_with_their_row(tmp_path, files, message):
    with pytest.raises(InputError, match=message):
        study(write(boroughs.write_study(tmp_path), **files))


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"dwellings": "year,area,value\n2020,suburb,6000\n"}, "add a column vacancy_rate"),
        ({"derived_pupils": "year,area,age,rate,value\n2020,,6-11,1,\n2020,farms,,,0\n"}, "where they live"),
        ({"scenarios": PLAN.format("flat").replace("dwellings", "population")}, "only dwellings have a type"),
        ({"scenarios": PLAN.format("villa")}, "so the usual household does"),
        ({"scenarios": PLAN.format("").replace("suburb", "Vale")}, "40% of them fall outside it"),
    ],
)
def test_doubtful_local_tables_are_warnings(tmp_path, files, message):
    warnings = study(write(boroughs.write_study(tmp_path), **files)).warnings
    assert [each for each in warnings if message in each.message]
