"""The explorer, served on loopback and driven in headless Chromium."""

import http.client
import json
import re
import subprocess
from contextlib import contextmanager

import polars as pl
import pytest

import countries
from cohorte import Change, open_results
from cohorte.base.errors import CohorteError
from support import BIN, DATA, READY, copy_of, run

OWN_SCENARIO = "scenario,hypothesis,change,value\nours,tfr,factor,1.1\n"


@contextmanager
def served(results):
    command = [BIN / "cohorte", "explore", "--db", results.path, "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield re.search(r"http://\S+", process.stdout.readline())[0]
        finally:
            process.terminate()


@contextmanager
def opened(browser, address, width=1100):
    """The page must raise nothing, open no dialog, ask only its server, and fit the window."""
    page, events = browser.new_page(viewport={"width": width, "height": 800}), []
    for event in ("pageerror", "dialog", "request"):
        page.on(event, lambda what: events.append(getattr(what, "url", None) or str(what)))
    page.goto(address)
    page.wait_for_selector(READY)
    yield page
    assert [event for event in events if not event.startswith((address.split("#")[0], "blob:"))] == []
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    page.close()


def enter(page, control, value):
    page.fill(control, value)
    page.press(control, "Enter")
    page.wait_for_selector(READY, timeout=120_000)


def download(page, control):
    with page.expect_download() as started:
        page.click(control)
    return started.value.path().read_bytes()


def test_a_change_a_backward_question_and_a_download_that_builds_the_same(browser, spain, tmp_path):
    with served(spain) as address, opened(browser, address) as page:
        page.select_option("#area", "CA12")
        page.select_option("#by", "2032")
        enter(page, "#tfr", "1.5")
        page.select_option("#area", "ES")
        page.fill("#ask-year", "2050")
        page.fill("#ask-value", "45")
        page.press("#ask-value", "Enter")
        page.select_option("#area", "CA12")  # The answer is still for the area that was asked about.
        page.wait_for_selector("#moves :text('España: Immigration')", timeout=120_000)
        page.select_option("#area", "ES")
        page.wait_for_selector(READY, timeout=120_000)
        assert page.inner_text("#status") == ""
        dependency = pl.read_csv(download(page, "#old_age_dependency-CSV"))
        assert dependency.filter(name="Your scenario", year=2050)["value"].item() == pytest.approx(
            45, abs=0.001
        )
        gaps = pl.read_csv(download(page, "#gap-CSV"))["value"]
        assert gaps[:-1].sum() == pytest.approx(gaps[-1], abs=3) and gaps[-1] > 0
        shown = pl.read_csv(download(page, "#population-CSV")).filter(name="Your scenario")["value"]
        assert download(page, "#population-PNG").startswith(b"\x89PNG") and b"<svg" in download(
            page, "#map-SVG"
        )
        with page.expect_download() as started:
            page.click("#download")
        rows = {started.value.suggested_filename.removesuffix(".csv"): started.value.path().read_bytes()}
        assert "scenarios" not in rows and re.fullmatch(r"\d+", page.input_value("#immigration"))
        with opened(browser, page.url, width=375) as again:
            assert again.inner_text("#moves") == page.inner_text("#moves") != ""
    inputs = copy_of(DATA / "spain/complete", tmp_path / "inputs", scenarios=OWN_SCENARIO, **rows)
    lighter = ["--set", "trajectories=0", "--set", "regional_scenarios=none"]
    done = run(
        "build", "--inputs", inputs, "--edition", "ine_2022", *lighter, "--db", tmp_path / "built.duckdb"
    )
    assert done.returncode == 0 and "\r" not in done.stderr, done.stderr
    with open_results(tmp_path / "built.duckdb") as built:
        marts = built.mart("indicators", scenario="explored", sex="all")
        assert "ours" in built.mart("hypotheses")["scenario"]
    assert marts.filter(indicator="population", area="ES")["value"].to_list() == pytest.approx(
        shown.to_list(), abs=0.1
    )
    assert marts.filter(indicator="tfr", area="CA12", year=2032)["value"].item() == pytest.approx(
        1.5, abs=1e-5
    )


@pytest.mark.parametrize("lever", ["tfr", "life_expectancy_at_birth", "immigration"])
def test_one_step_up_raises_the_population_in_every_year(browser, sample, lever):
    with served(sample) as address, opened(browser, address) as page:
        page.press(f"#{lever}-slider", "ArrowRight")
        page.wait_for_selector(READY)
        people = pl.read_csv(download(page, "#population-CSV")).pivot("name", index="year")
    assert (people[:, 1] > people[:, 2] - 0.01).all() and people[-1, 1] > people[-1, 2] + 1000


def test_an_areas_controls_start_from_what_the_nations_moves_give_it(browser, toy):
    def people(page):
        return pl.read_csv(download(page, "#population-CSV")).filter(name="Your scenario")["value"][-1]

    with served(toy) as address, opened(browser, address) as page:
        page.select_option("#by", "2022")
        for control, value in (("#life_expectancy_at_birth", "3"), ("#tfr", "2.8")):
            enter(page, control, value)
        page.select_option("#area", "A")
        page.wait_for_selector(READY)
        assert float(page.input_value("#tfr")) == pytest.approx(2.8, abs=0.011)
        page.select_option("#area", "B")
        page.select_option("#by", "2024")
        page.wait_for_selector(READY)
        assert float(page.input_value("#life_expectancy_at_birth")) == pytest.approx(3, abs=0.2)
        for lever in ("life_expectancy_at_birth", "tfr"):
            before = people(page)
            page.press(f"#{lever}-slider", "ArrowRight")
            page.wait_for_selector(READY)
            assert 0 < people(page) / before - 1 < 0.002


def test_a_move_is_kept_and_says_when_the_central_path_passes_it(browser, sample):
    with served(sample) as address, opened(browser, address) as page:
        page.select_option("#by", "2032")
        page.press("#tfr-slider", "ArrowRight")
        page.wait_for_selector(READY)
        assert "the central scenario passes it" in page.inner_text("#moves")
        enter(page, "#tfr", "2.1")
        enter(page, "#life_expectancy_at_birth", "1")
        assert "passes it" not in page.inner_text("#moves")
        rows = pl.read_csv(download(page, "#download"))
    assert rows["change"].to_list() == ["hold"] * 3
    answer = sample.what_if(*(Change(**row) for row in rows.drop("scenario").to_dicts()))
    paths = answer.hypotheses.join(
        sample.mart("hypotheses", scenario="central"), ["year", "hypothesis", "sex", "birthplace"]
    )
    leads = paths.filter(pl.col("year") >= 2032, hypothesis="life_expectancy_at_birth")
    assert (leads["value"] - leads["value_right"]).to_list() == pytest.approx([1] * 80, abs=1e-5)


def test_hostile_names_stay_text_and_strangers_are_refused(browser, toy):
    before = toy.path.read_bytes()
    with served(toy) as address:
        with opened(browser, address, width=375) as page:
            page.select_option("#area", "A")
            page.select_option("#other-area", "B")
            page.select_option("#language", "es")
            page.wait_for_selector(READY)
            page.press("#tfr-slider", "ArrowRight")
            page.wait_for_selector(READY)
            assert page.inner_text("h1") == f"Explorador: {countries.ODD_NAMES['A']}"
            assert "'=1+1" in download(page, "#map-CSV").decode()
            enter(page, "#tfr", "99")
            assert "impossible" in page.inner_text("#status")

        def status(body, **headers):
            connection = http.client.HTTPConnection(address.split("/")[2])
            connection.request("POST", "/compare", json.dumps(body), headers)
            return connection.getresponse().status

        question = {"moves": [], "sides": [{"area": "X"}]}
        assert status(question) == 200
        assert (
            status(question, Host="elsewhere.example")
            == status(question, Origin="http://elsewhere.example")
            == 403
        )
        assert status(question | {"sql": "drop table areas"}) == 400
        assert status(question | {"sides": [{"area": "X", "scenario": "' or true --"}]}) == 422
        assert status({"moves": [], "sides": [{"area": "x" * 20_000}]}) == 413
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


def test_a_backward_question_with_no_answer_gives_the_nearest(toy):
    with pytest.raises(CohorteError, match=r"No tfr brings old_age_dependency to 5 in 2025\. The nearest is"):
        toy.solve("tfr", "old_age_dependency", 5, 2025)
    with pytest.raises(CohorteError, match="nan is not a number"):
        toy.solve("tfr", "population", float("nan"), 2025)
