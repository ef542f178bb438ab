"""The explorer, served on loopback and driven in headless Chromium."""

import http.client
import json
import shutil
from urllib.parse import quote, urlencode

import polars as pl
import pytest

import countries
import releases
from cohorte import Change, open_results
from cohorte.base.errors import CohorteError
from pages import (
    PHONE,
    assert_accessible,
    cells,
    choose,
    click,
    download,
    drawn,
    enter,
    find,
    numbers,
    opened,
    served,
    settle,
    visit,
)
from support import indicator, run

YOURS = "Your scenario"


def step_up(page, lever):
    page.press(f"#{lever}-slider", "ArrowRight")
    settle(page)


def test_a_housing_plan_is_downloaded_and_builds_to_the_same_numbers(browser, manual, tmp_path):
    with served(manual) as address, opened(browser, address) as page:
        find(page, "south")
        choose(page, "#by", 2030)
        enter(page, "#tfr", 1.7)
        find(page, "river")
        assert page.locator("#tfr").count() == 0
        choose(page, "#build-from", 2024)
        choose(page, "#build-until", 2027)
        choose(page, "#build-type", "house")
        enter(page, "#dwellings", 75)
        assert page.inner_text("#status") == ""
        assert f"{YOURS}: 300 more dwellings and" in page.inner_text(".findings")
        table = cells(page, "#effects")
        shown = {name: drawn(page, name, YOURS) for name in ("population", "births", "derived_5")}
        assert page.inner_text("#derived_5-title").startswith("Pupils, primary")
        assert "More dwellings a year (house) +75, 2024 to 2027" in download(page, "#population-CSV").decode()
        assert_accessible(page)
        with page.expect_download() as started:
            page.click("#download")
        study = shutil.copytree(manual.folder / "study", tmp_path / "study")
        started.value.save_as(study / started.value.suggested_filename)
        with opened(browser, page.url, PHONE) as shared:
            assert drawn(shared, "population", YOURS) == shown["population"]
            click(shared, "#sheet")
            assert shared.inner_text("#moves-made") == page.inner_text("#moves-made")
            assert_accessible(shared)
        find(page, "mill")
        choose(page, "#measure", "scenario")
        choose(page, "#scenario", "plan")
        page.reload()
        settle(page)
        choose(page, "#scenario", "")  # Its map is asked for only now.
        wards = dict(pl.read_csv(download(page, "#ranking-CSV")).select("area", "value").rows())
    options = ("--small-areas", study / "wards", "--set", "trajectories=0", "--db", tmp_path / "built.duckdb")
    done = run("build", "--inputs", study, *options)
    assert done.returncode == 0, done.stderr
    with open_results(tmp_path / "built.duckdb") as built:
        ours = {"scenario": "explored", "area": "school:riverside"}
        assert "plan" in built.mart("scenario_effects")["scenario"]
        for name in ("population", "births"):
            assert shown[name] == pytest.approx(indicator(built, name, **ours), abs=0.02)
        pupils = built.mart("derived", category="primary", **ours).group_by("year").agg(pl.sum("value"))
        assert shown["derived_5"] == pytest.approx(dict(pupils.rows()), abs=0.02)
        for name, quantity in (("Population", "population"), ("Households", "households")):
            effects = dict(
                built.mart("scenario_effects", quantity=quantity, **ours).select("year", "value").rows()
            )
            assert table[name] == pytest.approx({year: effects[int(year)] for year in table[name]}, abs=0.51)
        last = built.mart(
            "scenario_effects", scenario="explored", quantity="population", year=2037, level="ward"
        )
        gains = dict(last.select("area", 100 * pl.col("value") / pl.col("central")).rows())
        assert wards == pytest.approx(gains, abs=0.001)
        assert indicator(built, "tfr", "south", "explored")[2030] == pytest.approx(1.7, abs=1e-5)


@pytest.mark.parametrize(
    ("build", "area", "name", "value", "year"),
    [("sample", "ES", "old_age_dependency", 45, 2050), ("manual", "mill", "population", 4500, 2035)],
)
def test_a_backward_question_is_answered_in_a_sentence_that_stays(browser, results, area, name, value, year):
    with served(results) as address, opened(browser, f"{address}#place={area}") as page:
        lever = page.input_value("#ask-hypothesis")
        page.select_option("#ask-indicator", name)
        page.fill("#ask-year", str(year))
        enter(page, "#ask-value", value)
        answer = page.inner_text("#answer")
        assert answer.startswith("To bring the ") and page.inner_text("#status") == ""
        told_value, told_year, level, base, usual = numbers(answer)
        assert (told_value, told_year, base) == (value, year, 2022)
        exact = float(page.input_value(f"#{lever}"))
        assert level == pytest.approx(exact, rel=0.005)
        central = [own for each, own in indicator(results, lever, area).items() if each < year]
        assert usual == pytest.approx(sum(central) / len(central), rel=0.005, abs=0.5)
        rows = pl.read_csv(download(page, "#download")).drop("scenario").to_dicts()
        checked = results.what_if(*(Change(**row) for row in rows))
        reached = checked.mart("indicators", area=area, indicator=name, sex="all", year=year)["value"].item()
        assert [reached, drawn(page, name, YOURS)[year]] == pytest.approx([value] * 2, rel=1e-4)
        assert_accessible(page)
        page.reload()
        settle(page)
        assert (page.inner_text("#answer"), page.input_value("#ask-value")) == (answer, str(value))
        enter(page, "#tfr", 2.5)
        assert "Your scenario has changed since" in page.inner_text("#answer")


def test_going_back_and_asking_backwards_leave_the_other_moves_as_they_are(browser, manual):
    with served(manual) as address, opened(browser, f"{address}#place=north") as page:
        enter(page, "#tfr", 1.8)
        enter(page, "#ask-value", 1_200_000)
        assert "immigration from outside Example country of" in page.inner_text("#answer")
        enter(page, "#tfr", 1.81)
        find(page, "mill")
        enter(page, "#immigration", 5000)
        assert "over twice" in page.inner_text("#warnings")
        made = page.inner_text("#moves-made")
        page.go_back()
        settle(page)
        assert (page.inner_text("h1"), page.inner_text("#moves-made")) == ("North", made)
        assert "North: Children per woman 1.81, by 2036" in made and "Mill: Arrivals from outside" in made
        find(page, "mill")
        enter(page, "#tfr", -1)
        assert page.input_value("#scenario") == "central" and "change" not in page.inner_text("#status")[:7]


def test_a_question_with_no_answer_gives_the_nearest_and_changes_nothing(browser, toy):
    with served(toy) as address, opened(browser, f"{address}#language=es") as page:
        page.select_option("#ask-hypothesis", "tfr")
        enter(page, "#ask-value", 5)
        assert page.inner_text("#answer").startswith("Ningún nivel lleva la población de Toyland a 5 en ")
        assert page.locator("#moves-made li").count() == 0


def test_each_control_has_its_path_and_one_step_up_raises_the_population(browser, sample):
    with served(sample) as address, opened(browser, address) as page:
        for lever, path, series in (
            ("tfr", "tfr", ""),
            ("life_expectancy_at_birth", "life", ", Women"),
            ("immigration", "migration", ""),
            ("dwellings", "dwellings", ""),
        ):
            page.locator("#ageing h2").scroll_into_view_if_needed()
            step_up(page, lever)
            assert 0 < page.locator("#ageing h2").bounding_box()["y"] < 800  # The results stay in view.
            ours, central = (drawn(page, "population", name) for name in (YOURS, "Central"))
            assert (
                all(ours[year] > central[year] - 0.02 for year in ours) and ours[2072] > central[2072] + 1000
            )
            past, *paths = (
                drawn(page, f"path_{path}", name + series) for name in ("Observed", YOURS, "Central")
            )
            assert max(past) == 2021 and paths[0][2071] > paths[1][2071]
            click(page, "#remove-0")
            assert drawn(page, "population", YOURS) == {}


def test_an_areas_controls_start_from_what_the_nations_moves_give_it(browser, toy):
    with served(toy) as address, opened(browser, address) as page:
        choose(page, "#by", 0)
        enter(page, "#life_expectancy_at_birth", 3)
        enter(page, "#tfr", 2.8)
        find(page, "alert")
        assert float(page.input_value("#tfr")) == pytest.approx(2.8, abs=0.011)
        find(page, "1+1")
        choose(page, "#by", 2024)
        assert float(page.input_value("#life_expectancy_at_birth")) == pytest.approx(3, abs=0.2)
        for lever in ("life_expectancy_at_birth", "tfr"):
            before = max(drawn(page, "population", YOURS).items())[1]
            step_up(page, lever)
            assert 0 < max(drawn(page, "population", YOURS).items())[1] / before - 1 < 0.002


def test_a_move_is_kept_and_says_when_the_central_path_passes_it(browser, sample):
    with served(sample) as address, opened(browser, address) as page:
        choose(page, "#by", 2032)
        step_up(page, "tfr")
        assert "the central scenario passes it" in page.inner_text("#moves-made")
        enter(page, "#tfr", 2.1)
        enter(page, "#life_expectancy_at_birth", 1)
        assert "passes it" not in page.inner_text("#moves-made")
        rows = pl.read_csv(download(page, "#download"))
    assert rows["change"].to_list() == ["hold"] * 3
    answer = sample.what_if(*(Change(**row) for row in rows.drop("scenario").to_dicts()))
    paths = answer.hypotheses.join(
        sample.mart("hypotheses", scenario="central"), ["year", "hypothesis", "sex", "birthplace"]
    )
    leads = paths.filter(pl.col("year") >= 2032, hypothesis="life_expectancy_at_birth")
    assert (leads["value"] - leads["value_right"]).to_list() == pytest.approx([1] * 80, abs=1e-5)


@pytest.mark.parametrize("build", releases.BUILDS)
def test_an_earlier_database_and_an_earlier_bookmark_work(browser, results):
    moves = [{"hypothesis": "tfr", "area": "north", "value": 2.0, "year": None}]
    bookmark = quote(json.dumps({"language": "en", "area": "north", "moves": moves}))
    with served(results) as address, opened(browser, f"{address}#{bookmark}") as page:
        assert (page.inner_text("h1"), page.inner_text("#status")) == ("North", "")
        assert list(drawn(page, "tfr", YOURS).values())[:3] == pytest.approx([2] * 3, abs=1e-3)


def test_a_small_area_of_an_earlier_database_takes_dwellings(browser, former_valleys):
    with served(former_valleys) as address, opened(browser, f"{address}#place=hills") as page:
        enter(page, "#dwellings", 100)
        ours, central = (drawn(page, "derived_1", name) for name in (YOURS, "Central"))
        assert ours[2030] - central[2030] == pytest.approx(500, rel=0.1)


def test_a_move_that_fails_says_why_and_leaves_no_figure_of_another(browser, toy):
    with served(toy) as address, opened(browser, f"{address}#place=B2") as page:
        enter(page, "#tfr", 2)
        assert drawn(page, "population", YOURS)
        enter(page, "#tfr", 99)
        assert "impossible" in page.inner_text("#status")
        assert drawn(page, "population", YOURS) == {} and YOURS not in page.inner_text("main")
        assert "derived_households" in page.inner_text("#controls")


def test_hostile_names_stay_text_and_strangers_are_refused(browser, toy):
    before = toy.path.read_bytes()
    with served(toy) as address:
        with opened(browser, address, PHONE) as page:
            visit(page, urlencode({"place": "A", "language": "es"}))
            click(page, "#sheet")
            step_up(page, "tfr")
            assert page.inner_text("h1") == countries.ODD_NAMES["A"]
            assert page.inner_text("#moves-made").startswith(countries.ODD_NAMES["A"])

        def status(path, body, **headers):
            connection = http.client.HTTPConnection(address.split("/")[2])
            connection.request("POST", path, json.dumps(body), headers)
            return connection.getresponse().status

        move = {"hypothesis": "tfr", "value": 2, "area": "X"}
        asked = {"hypothesis": "tfr", "indicator": "population", "value": 5, "year": 2024, "area": "X"}
        for path, question in {
            "/place": {"area": "X"},
            "/what_if": {"moves": [move], "area": "X", "part": "people"},
            "/ends": {"moves": [move], "level": "region"},
            "/solve": {"moves": [], **asked},
        }.items():
            name = "level" if "level" in question else "area"
            assert status(path, question) == 200
            assert status(path, question, Host="elsewhere.example") == 403
            assert status(path, question, Origin="http://elsewhere.example") == 403
            assert status(path, question | {"sql": "drop table areas"}) == 400
            assert status(path, question | {name: "' or true --"}) == 422
            assert status(path, question | {name: "x" * 20_000}) == 413
    assert toy.path.read_bytes() == before


@pytest.mark.parametrize(
    ("hypothesis", "area"),
    [("tfr", None), ("immigration", None), ("immigration", "B"), ("immigration", "B2")],
)
def test_a_backward_answer_gives_what_was_asked(toy, hypothesis, area):
    goal = 1.01 * toy.mart("population", scenario="central", year=2025, area=area or "X")["population"].sum()
    change = toy.solve(hypothesis, "population", goal, 2025, area)
    assert isinstance(change, Change)
    assert toy.what_if(change).population.filter(year=2025, area=area or "X")[
        "population"
    ].sum() == pytest.approx(goal, abs=1)


def test_a_backward_question_takes_a_plan_for_a_catchment_by_its_name(manual):
    plan = Change("dwellings", "shift", 50, "2024-2026", area="Riverside")
    change = manual.solve("immigration", "population", 4800, 2030, "mill", [plan])
    people = manual.what_if(plan, change).mart("population", area="mill", year=2030)["population"]
    assert people.sum() == pytest.approx(4800, abs=1)


def test_a_backward_question_with_no_answer_gives_the_nearest(toy):
    with pytest.raises(CohorteError, match=r"No tfr brings old_age_dependency to 5 in 2025\. The nearest is"):
        toy.solve("tfr", "old_age_dependency", 5, 2025)
    with pytest.raises(CohorteError, match="nan is not a number"):
        toy.solve("tfr", "population", float("nan"), 2025)
