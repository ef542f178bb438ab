"""The settings that bound the age bands reach every number and every label."""

import shutil

import duckdb
import pytest
from python_calamine import CalamineWorkbook

from cohorte import open_results
from cohorte.publish.export import export
from cohorte.publish.texts import texts
from pages import click, report, visit
from support import run, write
from valleys import simulate, write_valleys

WORKING, OLD = 18, 67


@pytest.fixture(scope="module")
def pensions(tmp_path_factory):
    folder = write_valleys(tmp_path_factory.mktemp("pensions"))
    write(folder / "valleys", groups="level,group,area\nside,Rural,hills\nside,Rural,coast\n")
    settings = ["--set", f"working_age_start={WORKING}", "--set", f"old_age_start={OLD}"]
    settings += ["--set", "small_area_method=cohort_shares"]
    path = folder / "results.duckdb"
    done = run("build", "--inputs", folder, "--small-areas", folder / "valleys", *settings, "--db", path)
    assert done.returncode == 0, done.stderr
    with open_results(path) as results:
        results.path, results.output = path, done.stdout
        yield results


def simulated(areas, ages, year=2020):
    return sum(
        count for (area, _, age), count in simulate()[0][year].items() if area in areas and age in ages
    )


@pytest.mark.parametrize(("area", "members"), [("town", ["town"]), ("side:rural", ["hills", "coast"])])
@pytest.mark.parametrize("scenario", ["observed", "central"])
def test_small_areas_count_from_the_settings(pensions, scenario, area, members):
    """The inputs have five-year groups, and the simulation that made them knows the single ages."""
    young, working, old = (
        simulated(members, ages) for ages in (range(WORKING), range(WORKING, OLD), range(OLD, 101))
    )
    rows = pensions.mart("small_area_indicators", scenario=scenario, year=2020, area=area, sex="all")
    found = dict(rows.select("indicator", "value").rows())
    expected = {
        "share_young": 100 * young / (young + working + old),
        "share_old": 100 * old / (young + working + old),
        "old_age_dependency": 100 * old / working,
        "old_age_dependency_from_15": 100 * old / simulated(members, range(15, OLD)),
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize(("name", "ages"), [("share_young", range(WORKING)), ("share_old", range(OLD, 101))])
def test_the_small_areas_bands_add_up_to_their_parents(pensions, name, ages):
    cell = {"scenario": "central", "year": 2033}
    shares, people = (
        pensions.mart("small_area_indicators", level="valley", sex="all", indicator=each, **cell)["value"]
        for each in (name, "population")
    )
    whole = pensions.mart("population", area="X", age=ages, **cell)["population"].sum()
    assert (shares * people / 100).sum() == pytest.approx(whole, rel=1e-6)


@pytest.mark.parametrize(("indicator", "tolerance"), [("tfr", 0.04), ("mean_age_at_childbearing", 0.2)])
def test_by_cohort_shares_an_area_with_births_keeps_its_fertility(pensions, indicator, tolerance):
    rows = pensions.mart("indicators", indicator=indicator, area="hills")
    observed, projected = (rows.filter(year=year)["value"][0] for year in (2019, 2020))
    assert projected == pytest.approx(observed, abs=tolerance)


def test_only_what_splits_a_group_is_marked_as_estimated(pensions, valleys):
    def marked(results):
        return (
            set(results.mart("small_area_indicators", is_estimated=True)["indicator"]),
            set(
                results.mart(
                    "provenance", subject=["working_age_start", "old_age_start"], status="estimated"
                )["value"]
            ),
        )

    from_16 = {"share_young", "share_working_age", "ageing_index"}
    from_16 |= {"youth_dependency", "old_age_dependency", "total_dependency"}
    assert marked(valleys) == (from_16, {"16"})
    assert marked(pensions) == (from_16 | {"share_old", "old_age_dependency_from_15"}, {"18", "67"})


def test_the_summary_names_the_age_that_it_counts_from(pensions):
    everywhere = ["hills", "coast", "town"]
    share = 100 * simulated(everywhere, range(OLD, 101)) / simulated(everywhere, range(101))
    line = next(line for line in pensions.output.splitlines() if line.startswith("Aged"))
    assert line.split()[:6] == ["Aged", "67", "and", "over,", "%", f"{share:.1f}"]


@pytest.mark.parametrize(
    ("language", "sheet", "labels"),
    [
        ("en", "Indicators", {"Under 18", "Aged 18 to 66", "Aged 67 and over"}),
        ("es", "Indicadores", {"Menores de 18 años", "De 18 a 66 años", "De 67 y más años"}),
    ],
)
def test_the_workbook_names_the_bands(pensions, tmp_path, language, sheet, labels):
    book = CalamineWorkbook.from_path(export(pensions, tmp_path, "xlsx", language=language)[0])
    assert labels <= {row[3] for row in book.get_sheet_by_name(sheet).to_python()}


def test_the_report_names_the_bands(browser, pensions, tmp_path):
    with report(browser, pensions, tmp_path) as page:
        assert page.inner_text("#share_old-title").startswith("Aged 67 and over: ")
        assert "Aged 67 and over against 18 to 66." in page.inner_text("#ageing")
        visit(page, "place=hills")
        assert page.inner_text("#share_old-title").startswith("Aged 67 and over (estimated): ")
        click(page, "#language")
        assert page.inner_text("#share_old-title").startswith("De 67 y más años (estimado): ")


def test_no_text_or_description_keeps_a_default_age(pensions):
    """Life expectancy at 65 has its age in its name, and no setting."""
    described = pensions.sql(
        "select indicator, description from seeds.indicator_definitions "
        "union all select column_name, comment from duckdb_columns() where schema_name = 'marts'"
    ).rows()
    for key, text in [*described, *texts("en", pensions).items(), *texts("es", pensions).items()]:
        if key not in ("life_expectancy_at_65", "day_of_month"):
            assert not [part for part in ("16", "64", "65", "{") if part in (text or "")], key


def test_an_earlier_database_keeps_the_age_that_its_small_areas_counted_from(pensions, tmp_path):
    path = shutil.copyfile(pensions.path, tmp_path / "earlier.duckdb")
    with duckdb.connect(path) as connection:
        connection.execute("alter table marts.small_area_indicators drop column is_estimated")
    with open_results(path) as earlier:
        words = texts("en", earlier)
    assert (words["share_old"], words["small_share_old"]) == ("Aged 67 and over", "Aged 65 and over")
