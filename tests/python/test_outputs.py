"""Queries, exports, the docs' queries, and the installed wheel."""

import json
import re
import sys
import zipfile

import polars as pl
import pytest
import sqlalchemy
from python_calamine import CalamineWorkbook

import countries
from cohorte import open_results
from cohorte.publish.export import export
from support import ROOT, indicator, run, seeds

DOCS = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
QUERIES = [query for page in DOCS for query in re.findall(r"(?s)```sql\n(.*?)```", page.read_text())]


@pytest.mark.parametrize("query", QUERIES, ids=lambda query: " ".join(query.split())[:50])
def test_every_query_in_the_docs_has_an_answer(sample, manual, query):
    assert len((manual if "'plan'" in query else sample).sql(query).drop_nulls()) > 0


def test_the_readme_shows_the_samples_real_answer(sample):
    command, shown = re.search(
        r'(?s)cohorte sql "(.*?)"\n```\s+```text\n(.*?)```', DOCS[0].read_text()
    ).groups()
    assert run("sql", command, "--db", sample.path).stdout == shown


def test_the_docs_name_every_mart_and_link_to_what_exists(sample):
    marts = (ROOT / "docs/marts.md").read_text()
    assert [mart for mart in sample.marts if f"`{mart}`" not in marts] == []
    links = [
        page.parent / link for page in DOCS for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    ]
    assert [link for link in links if not link.exists()] == []
    settings = (ROOT / "docs/settings.md").read_text()
    assert [name for name in seeds()["setting_definitions"]["setting"] if f"`{name}`" not in settings] == []


def test_sql_formats_keep_text_as_text(toy):
    query = "select area, name from areas where level = 'region' order by area"
    assert {
        row["area"]: row["name"]
        for row in json.loads(run("sql", query, "--format", "json", "--db", toy.path).stdout)
    } == countries.ODD_NAMES
    assert "B,'=1+1\n" in run("sql", query, "--format", "csv", "--db", toy.path).stdout
    assert "C     O'Barco {{x}}" in run("sql", query, "--db", toy.path).stdout
    assert toy.about("inputs").endswith(countries.ODD_FOLDER)
    done = run("sql", "drop table marts.areas", "--db", toy.path)
    assert (done.returncode, "read-only" in done.stderr, "Traceback" in done.stderr) == (1, True, False)


def test_a_bi_tool_connects_read_only_through_sqlalchemy(toy):
    engine = sqlalchemy.create_engine(f"duckdb:///{toy.path}", connect_args={"read_only": True})
    with engine.connect() as connection:
        total = (
            "select sum(population) from marts.population "
            "where scenario = 'central' and year = :year and level = 'region'"
        )
        assert connection.execute(sqlalchemy.text(total), {"year": 2025}).scalar() == pytest.approx(
            indicator(toy, "population", "X")[2025]
        )
        with pytest.raises(sqlalchemy.exc.DBAPIError, match="read-only"):
            connection.execute(sqlalchemy.text("delete from marts.areas"))
    engine.dispose()


def test_csv_in_spanish_and_parquet_hold_the_marts(toy, tmp_path):
    for format_ in ("csv", "parquet"):
        assert (
            run(
                "export",
                tmp_path,
                "--format",
                format_,
                "--locale",
                "es",
                "--mart",
                "population",
                "--mart",
                "areas",
                "--db",
                toy.path,
            ).returncode
            == 0
        )
    assert pl.read_parquet(tmp_path / "population.parquet").equals(toy.mart("population"))
    assert pl.read_csv(tmp_path / "population.csv", separator=";", decimal_comma=True).equals(
        toy.mart("population")
    )
    assert "B;'=1+1;" in (tmp_path / "areas.csv").read_text()
    assert (tmp_path / "provenance.csv").exists()


def test_the_workbook_has_years_across_and_no_formula(toy, tmp_path):
    assert run("export", tmp_path, "--locale", "es", "--db", toy.path).returncode == 0
    header, *rows = (
        CalamineWorkbook.from_path(tmp_path / "projection.xlsx").get_sheet_by_name("Áreas").to_python()[3:]
    )
    row = next(row for row in rows if row[:4] == ["B", "=1+1", "Región", "Total"])
    assert row[header.index(2025)] == pytest.approx(indicator(toy, "population", "B")[2025])
    with zipfile.ZipFile(tmp_path / "projection.xlsx") as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())


def test_whole_numbers_add_up(sample, tmp_path):
    with open_results(sample.path) as results:
        export(
            results,
            tmp_path,
            "parquet",
            ["population", "components", "internal_migration"],
            whole_numbers=True,
        )
    people, accounts, moves = (
        pl.read_parquet(tmp_path / f"{name}.parquet").filter(scenario="central")
        for name in ("population", "components", "internal_migration")
    )
    exact = sample.mart("population", scenario="central")
    assert people["population"].dtype == pl.Int64
    assert (people["population"] - exact["population"]).filter(people["level"] == "province").abs().max() <= 1
    by_level = people.filter(year=2037).pivot(
        "level", index=["sex", "birthplace", "age"], values="population", aggregate_function="sum"
    )
    assert by_level["province"].equals(by_level["country"]) and by_level["community"].equals(
        by_level["country"]
    )
    assert by_level["country"].sum() == pytest.approx(indicator(sample, "population", "ES")[2037], abs=1)
    gains = pl.sum_horizontal("population_start", "births", "immigration", "internal_in", "rounding")
    assert accounts.select(
        (gains == pl.sum_horizontal("deaths", "emigration", "internal_out", "population_end")).all()
    ).item()
    assert len(accounts) == len(sample.mart("components", scenario="central"))
    assert accounts.filter(level="province")["rounding"].abs().max() <= 8
    assert accounts.select(pl.min_horizontal("internal_in", "internal_out", "deaths").min()).item() == 0
    assert moves["moves"].dtype == pl.Int64


def test_the_wheel_works_outside_the_checkout(tmp_path):
    def ok(program, *arguments):
        done = run(*arguments, program=program, cwd=work)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    (work := tmp_path / "an empty folder").mkdir()
    environment = tmp_path / "environment"
    assert (
        run(
            "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, program=sys.executable, cwd=ROOT
        ).returncode
        == 0
    )
    ok(sys.executable, "-m", "venv", "--without-pip", environment)
    ok(
        sys.executable,
        "-m",
        "pip",
        "--python",
        environment / "bin/python",
        "install",
        "--no-index",
        "--no-deps",
        *tmp_path.glob("*.whl"),
    )
    # The dependencies are borrowed, so that no network is needed. Their folder's own .pth files, which lead
    # to the checkout, are not read.
    packages = next(environment.glob("lib/*/site-packages"))
    (packages / "dependencies.pth").write_text(
        next(path for path in sys.path if path.endswith("site-packages"))
    )
    cohorte, before = (
        environment / "bin/cohorte",
        {path: path.stat().st_mtime_ns for path in packages.rglob("*")},
    )
    assert str(packages) in ok(
        environment / "bin/python", "-c", "from cohorte.base.project import BUILT_IN_PROJECT as p; print(p)"
    )
    ok(cohorte, "init", "study")
    assert "No problems" in ok(cohorte, "check", "study")
    assert "Example country (a SAMPLE" in ok(cohorte, "build", "--inputs", "study")
    assert "longer_lives" in ok(cohorte, "sql", "select distinct scenario from hypotheses")
    ok(cohorte, "export")
    ok(cohorte, "report")
    ok(cohorte, "init", "--dbt", "own")
    assert run("init", "study", program=cohorte, cwd=work).returncode == 1
    assert sorted(path.name for path in work.glob("[!.]*")) == [
        "cohorte.duckdb",
        "export",
        "own",
        "report.html",
        "study",
    ]
    assert (work / "own/models/marts/projection/population.sql").exists()
    assert {path: path.stat().st_mtime_ns for path in packages.rglob("*")} == before


def test_the_marts_of_stages_that_are_left_out_are_as_dbt_makes_them(sample, stationary):
    columns = (
        "select table_name, column_name, data_type, comment from duckdb_columns() where schema_name = "
        "'marts' order by table_name, column_index"
    )
    assert stationary.sql(columns).rows() == sample.sql(columns).rows()
    assert stationary.mart("intercensal_population").is_empty() and stationary.mart("derived").is_empty()
