"""The report, in headless Chromium."""

import json
from contextlib import contextmanager

import pytest

import countries
from cohorte.base.errors import InputError
from cohorte.publish.report import write_report
from support import DATA, READY

ALWAYS = {
    "scenarios",
    "intervals",
    "pyramid",
    "components",
    "drivers",
    "ageing",
    "sensitivity",
    "estimated",
    "checks",
}
SECTIONS = {
    "sample": {"derived", "map", "flows", "small_areas", "intercensal"},
    "spain": {"map", "flows", "small_areas"},
    "greenland": {"map", "flows"},
    "covid": {"expected"},
    "stationary": set(),
}


@contextmanager
def opened(browser, results, folder, width=1100, **options):
    """The page. It must log nothing, open no dialog, ask for nothing but itself, and fit the window."""
    write_report(results, folder / "report.html", **options)
    assert (folder / "report.html").stat().st_size < 5e6
    page, events = browser.new_page(viewport={"width": width, "height": 800}, offline=True), []
    for event in ("console", "pageerror", "dialog", "request"):
        page.on(event, lambda what: events.append(getattr(what, "url", None) or str(what)))
    page.goto((folder / "report.html").as_uri())
    page.wait_for_selector(READY)
    yield page
    assert events == [(folder / "report.html").as_uri()]
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.locator(".chart").count() == page.locator(".chart > svg").count()
    page.close()


def choose(page, control, value):
    page.select_option(control, value)
    page.wait_for_selector(READY)


@pytest.mark.parametrize("build", SECTIONS)
def test_each_kind_of_result_has_its_sections(browser, results, build, tmp_path):
    boundaries = sorted((DATA / "boundaries").iterdir()) if build == "spain" else []
    with opened(browser, results, tmp_path, boundaries=boundaries) as page:
        assert (
            set(page.eval_on_selector_all("section", "all => all.map(one => one.id)")) - {"warnings"}
            == ALWAYS | SECTIONS[build]
        )
        assert page.locator(".sample").count() == (build == "sample")
        assert page.locator(".mark-shape path").count() == (2 * (52 + 53) if boundaries else 0)


def test_the_controls_on_a_phone(browser, sample, tmp_path):
    with opened(browser, sample, tmp_path, width=375) as page:
        before = page.inner_html("#pyramid .chart")
        page.locator("#year").fill("50")
        page.wait_for_function(
            "before => document.querySelector('#pyramid .chart').innerHTML !== before", arg=before
        )
        assert page.inner_text("#pyramid-year") == "2072"
        choose(page, "#area", "27")
        people = sample.mart(
            "indicators", scenario="central", area="27", year=2037, sex="all", indicator="population"
        )["value"].item()
        assert f"{people:,.0f}" in page.inner_text(".figures")
        choose(page, "#small-level", "dissemination_area")
        assert "Lugo oriental" in page.text_content("#small_areas")
        choose(page, "#language", "es")
        assert page.inner_text("h1") == "Proyección de población: Lugo"
        assert f"{people:,.0f}".replace(",", ".") in page.inner_text(".figures")
        assert "section_" not in page.inner_text("main")


def test_odd_names_stay_text(browser, toy, tmp_path):
    with opened(browser, toy, tmp_path) as page:
        assert "{{ it's }}" in page.text_content("#scenarios")
        assert "@C1</script>" in page.text_content("#small_areas")
        page.locator("#map .mark-rect path").first.hover()
        for code, name in countries.ODD_NAMES.items():
            assert name[:20] in page.text_content("#map")
            choose(page, "#area", code)
            assert page.inner_text("h1").endswith(name)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[1, 2]", "not GeoJSON"),
        (json.dumps({"type": "FeatureCollection", "features": []}), "no feature has the code"),
    ],
)
def test_bad_boundaries(toy, tmp_path, content, message):
    (tmp_path / "map.json").write_text(content)
    with pytest.raises(InputError, match=message):
        write_report(toy, tmp_path / "report.html", boundaries=[tmp_path / "map.json"])
