"""The report, in headless Chromium. The explorer has the same pages."""

import re
import shutil
from urllib.parse import urlencode
from xml.etree import ElementTree

import duckdb
import polars as pl
import pytest

import boroughs
import countries
import releases
from cohorte import open_results
from cohorte.base.errors import CohorteError
from cohorte.publish.report import write_report
from cohorte.publish.site.page import WORDS
from pages import (
    PHONE,
    assert_accessible,
    assert_well_made,
    cells,
    choose,
    click,
    download,
    drawn,
    enter,
    find,
    numbers,
    opened,
    report,
    settle,
    visit,
)
from support import DATA, indicator, run, write

ALWAYS = {"findings", "population", "ages", "change", "rates", "ageing", "about"}
OF_THE_NATION = {"scenarios", "sensitivity"}
SECTIONS = {
    "sample": {"derived", "places", "moves", "intercensal"},
    "spain": {"places", "moves"},
    "greenland": {"places", "moves"},
    "covid": {"expected"},
    "estate": {"derived"},
}


def sections(page):
    return set(page.eval_on_selector_all("section:visible", "all => all.map((one) => one.id)"))


def findings(page):
    return page.locator(".findings li").all_inner_texts()


def people(results, area, first, last, scenario="central", sex=("female", "male")):
    rows = results.mart("population", scenario=scenario, area=area, age=range(first, last + 1), sex=sex)
    return dict(rows.group_by("year").agg(pl.sum("population")).rows())


@pytest.mark.parametrize("build", SECTIONS)
def test_each_kind_of_result_has_its_sections_at_both_widths(browser, results, build, tmp_path):
    boundaries = sorted((DATA / "boundaries").iterdir()) if build == "spain" else []
    with report(browser, results, tmp_path, boundaries=boundaries) as page:
        assert sections(page) == ALWAYS | OF_THE_NATION | SECTIONS[build]
        assert page.locator(".sample").count() == (build == "sample")
        assert page.locator("#figure-map .mark-path path").count() == (52 if boundaries else 0)
        assert_well_made(page)
        page.set_viewport_size({"width": PHONE, "height": 700})
        click(page, "#language")


@pytest.mark.parametrize(
    ("build", "typed", "area", "name"),
    [("norway", "tromso", "5401", "Tromsø"), ("boroughs", "subu", "suburb", "suburb")],
)
def test_a_municipalitys_children_aged_6_to_11(browser, results, tmp_path, typed, area, name):
    children = people(results, area, 6, 11)
    with report(browser, results, tmp_path) as page:
        find(page, typed)
        assert page.inner_text("h1") == name
        enter(page, "#from-age", 6)
        enter(page, "#to-age", 11)
        click(page, "#every-year summary")
        listed = {int(year): row["Central"] for year, row in cells(page, "#every-year").items()}
        assert listed == pytest.approx(children, abs=0.52)
        assert drawn(page, "age_range", "Central") == pytest.approx(children, abs=0.02)
        assert drawn(page, "age_range", "Observed") == pytest.approx(
            people(results, area, 6, 11, "observed"), abs=0.02
        )
        first, last = children[min(children)], children[max(children)]
        title = page.inner_text("#age_range-title")
        assert title.startswith(f"People aged 6 to 11: {'up' if last > first else 'down'} ")
        assert numbers(title)[2] == pytest.approx(abs(100 * (last / first - 1)), abs=0.51)
        assert_accessible(page)
        choose(page, "#sex", "female")
        with opened(browser, page.url, PHONE) as shared:
            girls = people(results, area, 6, 11, sex="female")
            assert drawn(shared, "age_range", "Central") == pytest.approx(girls, abs=0.02)
            assert_accessible(shared)
        page.go_back()
        settle(page)
        assert page.inner_text("h1") != name


@pytest.mark.parametrize("area", ["ES", "27", "1501", "CA12"])
def test_the_findings_are_the_marts_rounded(browser, sample, tmp_path, area):
    sizes = indicator(sample, "population", area)
    (base, first), (year, last) = min(sizes.items()), max(sizes.items())
    bounds = sample.mart("population_intervals", area=area, year=year, sex="all", age_group="all")
    low, high = bounds.filter(pl.col("quantile").is_in([0.1, 0.9]))["population"]
    events = sample.mart("components", scenario="central", area=area)
    natural = events["births"].sum() - events["deaths"].sum()
    with report(browser, sample, tmp_path, area=area) as page:
        growth, cause, ages, *_ = findings(page)
        assert ("grows" if last > first else "shrinks") in growth
        *told, by, _, told_low, told_high = numbers(growth)
        assert [*told, told_low, told_high] == pytest.approx([first, base, last, year, low, high], rel=0.005)
        assert by == pytest.approx(abs(100 * (last / first - 1)), abs=0.51)
        moved = last - first - natural
        assert ("births exceed" in cause, "arrivals exceed" in cause) == (natural > 0, moved > 0)
        assert numbers(cause) == pytest.approx([abs(natural), abs(moved)], abs=0.05 * abs(natural))
        assert ("estimate" in cause) == (area == "1501")
        oldest = people(sample, area, 80, 100)
        assert numbers(ages)[:3] == pytest.approx([80, oldest[base], oldest[year]], rel=0.05)
        click(page, "#language")
        assert findings(page)[0].startswith("La población de ")


@pytest.mark.parametrize(
    ("build", "area", "scenario"), [("manual", "school:riverside", "plan"), ("estate", "X", "estate")]
)
def test_a_plan_is_beside_central_with_its_effects(browser, results, tmp_path, area, scenario):
    effects = results.mart("scenario_effects", scenario=scenario, area=area)
    with report(browser, results, tmp_path, urlencode({"place": area})) as page:
        assert page.input_value("#scenario") == scenario
        table = cells(page, "#effects")
        for name, quantity, category in [
            ("Population", "population", "all"),
            ("New dwellings", "dwellings", "all"),
            ("Pupils, primary", "pupils", "primary"),
        ]:
            own = dict(effects.filter(quantity=quantity, category=category).select("year", "value").rows())
            assert len(table[name]) >= 4
            assert table[name] == pytest.approx({year: own[int(year)] for year in table[name]}, abs=0.51)
        last = effects.filter(pl.col("year") == pl.max("year"))
        added = [last.filter(quantity=name)["value"].item() for name in ("dwellings", "population")]
        [sentence] = [each for each in findings(page) if each.startswith(f"Scenario {scenario}")]
        assert numbers(sentence)[:2] == pytest.approx(added, rel=0.03)
        assert f"(primary, {max(own, key=own.get)})" in sentence
        gaps = pl.read_csv(download(page, "#gap-CSV"))["value"]
        assert [gaps[:-1].sum(), gaps[-1]] == pytest.approx([added[1]] * 2, abs=0.3)
        stages = page.locator("#derived h3").all_inner_texts()
        assert {"Pupils, primary", "Pupils, secondary"} <= {title.split(":")[0] for title in stages}


def test_a_title_measures_both_scenarios_from_one_start(browser, estate, tmp_path):
    central, plan = (indicator(estate, "immigration", "X", name) for name in ("central", "estate"))
    assert plan[2024] > 1.2 * central[2024]
    with report(browser, estate, tmp_path) as page:
        told = page.inner_text("#immigration-title").split("(estate: up ")[1]
        assert numbers(told) == pytest.approx([100 * (plan[2038] / central[2024] - 1)], abs=0.51)


def test_a_plan_that_hardly_changes_a_place_is_named_and_not_drawn(browser, manual, tmp_path):
    with report(browser, manual, tmp_path) as page:
        assert page.input_value("#scenario") == "central"
        assert "710 more dwellings and no change in population" in page.inner_text(".findings")
        assert "Changes to places within it stop in 2037" in page.inner_text(".findings")


def test_a_population_carried_from_censuses_is_marked(browser, mexico, tmp_path):
    with report(browser, mexico, tmp_path) as page:
        assert "Estimated, not counted, in 2011-2019 and 2021-2025." in page.inner_text("#figure-population")
        assert "The population of 2025, from which this starts, is an estimate" in page.inner_text(
            "#warnings"
        )
        assert "Past migration is estimated" in download(page, "#net_migration-CSV").decode()
        assert "stimated" not in page.inner_text("#figure-births")


def test_counted_figures_are_not_marked(browser, greenland, tmp_path):
    with report(browser, greenland, tmp_path) as page:
        assert not re.findall("stimate", " ".join(page.locator("figure, .findings").all_inner_texts()))


@pytest.mark.parametrize("address", ["", "place=0180"])
def test_standard_ages_give_no_finding_and_are_marked_in_every_figure(
    browser, sweden_totals, tmp_path, address
):
    with report(browser, sweden_totals, tmp_path, address) as page:
        assert findings(page)[1] == "No table has ages, so only the totals mean anything."
        for figure in ("pyramid", "age_range", "share_old", "old_age_dependency"):
            assert "a standard structure" in download(page, f"#{figure}-CSV").decode()


def test_a_plan_in_the_central_scenario_is_named(browser, adopted, tmp_path):
    with report(browser, adopted, tmp_path, "place=mill") as page:
        assert "These figures include 100 planned dwellings beyond the usual building." in findings(page)


def strokes(page, figure):
    """Of its lines, from the lowest to the one on top."""
    lines = f"#figure-{figure} .mark-line path"
    return page.eval_on_selector_all(lines, "all => all.map((line) => line.getAttribute('stroke'))")


def test_central_is_on_top_and_a_scenario_keeps_its_colour(browser, sample, tmp_path):
    with report(browser, sample, tmp_path) as page:
        _, central = strokes(page, "population")
        every = strokes(page, "scenarios")
        assert every[-1] == central and len(set(every)) == len(every) == 9
        for scenario, name in (("low", "Low 45"), ("high_fertility", "High fertility")):
            choose(page, "#scenario", scenario)
            colour = page.locator("#figure-scenarios text", has_text=name).get_attribute("fill")
            for figure in ("population", "births", "age_range", "derived_1", "tfr"):
                assert strokes(page, figure)[1:] == [colour, central]
        assert "50\u00a0M" in page.text_content("#figure-population .chart").replace(" ", "\u00a0")
        labels = page.locator("#figure-pyramid .role-axis-label text").all()
        ticks = [label.text_content() for label in sorted(labels, key=lambda each: each.bounding_box()["x"])]
        assert ticks == ticks[::-1] and ticks[len(ticks) // 2] == "0"


def test_the_pyramid_goes_from_the_past_to_the_horizon(browser, sample, tmp_path):
    with report(browser, sample, tmp_path, "place=27") as page:
        for position, scenario, year in ((0, "observed", 2012), (20, "central", 2032)):
            page.locator("#year").fill(str(position))
            settle(page)
            rows = pl.read_csv(download(page, "#pyramid-CSV"))
            bar = rows.filter(series=f"{scenario.capitalize()}, {year}", sex="Men", age="40-44")["value"]
            assert bar.item() == pytest.approx(people(sample, "27", 40, 44, scenario, "male")[year], abs=0.02)


def test_a_place_is_beside_its_parent_or_any_other(browser, sample, tmp_path):
    with report(browser, sample, tmp_path, "place=1501") as page:
        for area, name in (("15", "Coruña, A"), ("28", "Madrid")):
            sizes = indicator(sample, "population", area)
            growth = 100 * (sizes[2037] / sizes[2022] - 1)
            assert drawn(page, "beside_growth", name)[2037] == pytest.approx(growth, abs=0.001)
            find(page, "madrid", "#beside-search")


def test_a_click_on_the_map_opens_the_place(browser, spain, tmp_path):
    with report(
        browser, spain, tmp_path, "place=27", boundaries=sorted((DATA / "boundaries").iterdir())
    ) as page:
        shapes = page.locator("#figure-map .mark-path path")
        assert shapes.count() == 13
        shapes.first.hover()
        name = page.inner_text("#tip").split(":")[0]
        shapes.first.click()
        settle(page)
        assert page.inner_text("h1") == name and "Comarca in Lugo" in page.inner_text("main")


def test_a_picture_carries_its_title_place_and_source(browser, sample, tmp_path):
    with report(browser, sample, tmp_path, "place=27", PHONE) as page:
        for figure in ("population", "pyramid", "ranking"):
            picture = ElementTree.fromstring(download(page, f"#{figure}-SVG"))
            words = " ".join(each.text or "" for each in picture.iter("{http://www.w3.org/2000/svg}text"))
            assert words.startswith(f"{page.inner_text(f'#{figure}-title')} Lugo. ")
            assert words.endswith("edition ine_2022. SAMPLE: made-up figures.")
            assert download(page, f"#{figure}-PNG").startswith(b"\x89PNG")
            rows = pl.read_csv(download(page, f"#{figure}-CSV"))
            assert set(rows["place"]) == {"Lugo"} and "SAMPLE" in rows["source"][0]


def test_a_places_warnings_are_beside_its_findings(browser, boroughs, tmp_path):
    with duckdb.connect(path := shutil.copyfile(boroughs.path, tmp_path / "warned.duckdb")) as connection:
        connection.execute(
            "delete from marts.warnings; insert into marts.warnings (topic, area, message) values "
            "('a', 'city', 'Its own.'), ('b', 'east', 'Its county.'), ('c', 'farms', 'Another.'), "
            "('d', null, 'It lists farms, city.'), ('e', null, 'It is about velocity.')"
        )
    with open_results(path) as results, report(browser, results, tmp_path, "place=city") as page:
        assert set(page.locator("#warnings li:visible").all_inner_texts()) == {
            "Its own.",
            "It lists farms, city.",
        }
        click(page, "#more-warnings summary")
        assert set(page.locator("#more-warnings li").all_inner_texts()) == {
            "Its county.",
            "It is about velocity.",
        }


def test_past_errors_are_those_of_places_of_its_size(browser, tmp_path):
    folder, path = boroughs.write_study(tmp_path / "inputs"), tmp_path / "results.duckdb"
    write(folder, population=boroughs.population((2005, 2010, 2015, 2020), 5))
    for command in (["build", "--set", "trajectories=0"], ["backtest", "--base-years", "2015"]):
        done = run(*command, "--inputs", folder, "--db", path)
        assert done.returncode == 0, done.stderr
    with open_results(path) as results, report(browser, results, tmp_path) as page:
        errors = results.mart(
            "backtest_errors", method="cohorte", level="borough", age_group="all", horizon=5
        )
        classes = set()
        for area in errors["area"]:
            visit(page, f"place={area}")
            words = page.inner_text("#past-error strong")
            *bounds, error, horizon = numbers(words)
            low, high = [0] * ("under" in words) + bounds + [1e9] * ("or more" in words)
            assert low <= indicator(results, "population", area)[2020] < high and horizon == 5
            peers = errors.filter(pl.col("base_population").is_between(low, high, "left"))
            mean = 100 * (peers["forecast"] / peers["observed"] - 1).abs().mean()
            assert error == pytest.approx(mean, abs=0.051)
            assert "(level: borough)" in words and "too few" in page.inner_text("#past-error")
            classes.add(low)
        assert len(classes) > 1


def test_a_profile_has_one_place_and_prints_on_a_few_pages(browser, manual, tmp_path):
    done = run("report", tmp_path / "one.html", "--area", "riverside", "--db", manual.path)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "one.html").read_text().count('type="text/plain" data-place=') == 2
    with opened(browser, (tmp_path / "one.html").as_uri(), offline=True) as page:
        assert page.inner_text("h1") == "Riverside" and page.locator("a, #search").count() == 0
        paper = page.pdf(prefer_css_page_size=True)
        assert 2 <= len(re.findall(rb"/Type /Page\b", paper)) <= 4
        assert re.search(rb"/MediaBox \[0 0 59[45][.\d]* 84[12]", paper)
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        settle(page)
        assert page.locator("button:visible, select:visible, input:visible").count() == 0
        assert_well_made(page)


def test_a_profile_of_an_unknown_or_a_shared_name_is_refused(sample, tmp_path):
    with pytest.raises(CohorteError, match=r"No projected place .* 'Lugoo'\. Did you mean Lugo"):
        write_report(sample, tmp_path / "one.html", area="Lugoo")
    with pytest.raises(CohorteError, match=r"Several places are named lugo\. .* 27 \(province in Galicia\)"):
        write_report(sample, tmp_path / "one.html", area="lugo")
    assert not list(tmp_path.iterdir())


def test_odd_names_stay_text(browser, toy, tmp_path):
    with report(browser, toy, tmp_path, width=PHONE) as page:
        choose(page, "#scenario", "{{ it's }}")
        assert page.inner_text("#effects caption") == "Scenario {{ it's }} less central"
        assert '"\'=1+1"' in download(page, "#ranking-CSV").decode()
        for code, name in (countries.ODD_NAMES | {"C1": "@C1</script>"}).items():
            visit(page, f"place={code}")
            assert page.inner_text("h1") == name and findings(page)[0].startswith(name)
            picture = ElementTree.fromstring(download(page, "#population-SVG"))
            assert name in "".join(picture.itertext())
            assert_well_made(page)


def test_a_place_with_no_people_has_no_percentages(browser, toy, tmp_path):
    with report(browser, toy, tmp_path, "place=B3") as page:
        assert findings(page) == ["Nobody lives in @B3</script> in any projected year."]


def test_an_address_that_is_wrong_is_told_and_mended(browser, toy, tmp_path):
    address = "place=<b>gone&from=x&to=900&sex=1&scenario=__proto__&language=constructor&beside=no"
    address += '&moves=[{"area":"X","hypothesis":"constructor","value":1}]&question={'
    with report(browser, toy, tmp_path, address) as page:
        assert page.inner_text(".notice") == "The address asks for a place that is not here: <b>gone."
        assert (page.inner_text("h1"), page.input_value("#to-age")) == ("Toyland", "17")


@pytest.mark.parametrize("build", [*releases.BUILDS, "former_valleys"])
def test_an_earlier_database_has_a_page_for_each_place(browser, results, tmp_path):
    with report(browser, results, tmp_path) as page:
        for area, name in results.sql(
            "select area, name from areas union select area, name from small_areas"
        ).rows():
            visit(page, urlencode({"place": area}))
            assert findings(page)[0].startswith(name)
            assert_well_made(page)


def test_both_languages_fill_in_the_same_values():
    for key, *sentences in pl.read_csv(WORDS).rows():
        english, spanish = (set(re.findall(r"\{(\w+)\}", each)) for each in sentences)
        assert english == spanish - {"of"}, key


def test_a_report_of_1101_municipalities_can_be_mailed(germany, tmp_path):
    write_report(germany, tmp_path / "report.html")
    assert (tmp_path / "report.html").stat().st_size <= 25e6
