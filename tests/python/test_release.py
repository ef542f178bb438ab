"""The two promises: programs written against a release keep working, and what it stored opens whole.

Nothing here may use more of cohorte than its public interface.
"""

import json
import shutil
import sys

import duckdb
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import releases
from cohorte import Change, open_results
from support import run

INTERFACE = """
import inspect, json, typing, typer, cohorte
from cohorte.cli import app

def parameters(function):
    return [(p.name, p.kind.name, repr(p.default)) for p in inspect.signature(function).parameters.values()]

root = typer.main.get_command(app)
flags = [
    (name, flag, parameter.required, choice)
    for name, command in {"": root, **root.commands}.items()
    for parameter in command.params
    for flag in parameter.opts
    for choice in [None, *(str(c) for c in typing.get_args(parameter.type_descriptor.annotation) if
        isinstance(c, str))]
]
functions = {name: getattr(cohorte, name) for name in cohorte.__all__}
functions |= {f"Results.{name}": f for name, f in inspect.getmembers(cohorte.Results) if name[0] != "_"}
signatures = {name: parameters(value) if callable(value) else [] for name, value in functions.items()}
print(json.dumps([flags, signatures]))
"""
CHANGES = [
    ("tfr", "shift", 0.2, 2030),
    ("male_share_of_births", "target", 0.52, 2030),
    ("mean_age_at_childbearing", "shift", -1.5, 2030),
    ("life_expectancy_at_birth", "shift", -0.5, 2030),
    ("emigration", "factor", 1.2, "2024-2028"),
]
WHAT_IF = f"""
from cohorte import Change, open_results
answer = open_results("results.duckdb").what_if(*(Change(*change) for change in {CHANGES}), regions=True)
answer.components.write_parquet("what_if.parquet")
"""
COLUMNS = """
    select table_name, list((column_name, data_type) order by column_index)::varchar[] from duckdb_columns()
    where schema_name = 'marts' group by all
"""


pytestmark = pytest.mark.parametrize("build", releases.BUILDS)


@pytest.fixture
def release(results):
    return results


@pytest.fixture
def rebuilt(release, tmp_path):
    """The release's database, with a table of the user's, after today's build of the same study."""
    path = shutil.copyfile(release.path, tmp_path / "results.duckdb")
    with duckdb.connect(path) as connection:
        connection.execute("create table notes as select 'mine' as note")
    done = run(*releases.build_arguments(release.folder), "--db", path)
    assert done.returncode == 0, done.stderr
    with open_results(path) as results:
        yield results


def test_every_flag_and_function_is_still_there(release, build):
    old_flags, old_signatures = json.loads(releases.python(release.folder, INTERFACE).stdout)
    flags, signatures = json.loads(run("-c", INTERFACE, program=sys.executable).stdout)
    assert release.about("version") == releases.BUILDS[build]
    assert len(old_flags) > 40
    assert [flag for flag in old_flags if flag not in flags] == []
    commands = {command for command, *_ in old_flags}
    assert [flag for flag in flags if flag[0] in commands and flag[2] and flag not in old_flags] == []
    for name, old in old_signatures.items():
        assert signatures[name][: len(old)] == old, name
        assert not [default for _, _, default in signatures[name][len(old) :] if "empty" in default], name


def test_every_mart_keeps_its_columns_in_their_order(release, sample):
    now = dict(sample.sql(COLUMNS).rows())
    for mart, columns in release.sql(COLUMNS).rows():
        assert now[mart][: len(columns)] == columns, mart


def test_every_setting_edition_indicator_and_check_keeps_its_name(release, sample):
    for query in (
        "select setting from seeds.setting_definitions",
        "select edition from seeds.editions where edition <> 'ours'",
        "select indicator || unit from seeds.indicator_definitions",
        "select name from checks",
    ):
        assert set(release.sql(query).to_series()) <= set(sample.sql(query).to_series())


def test_its_database_opens_in_every_command(release, tmp_path):
    def output(*arguments):
        done = run(*arguments, "--db", release.path)
        assert done.returncode == 0, done.stderr
        return done.stdout

    assert "longer_lives" in output("sql", "select distinct scenario from population")
    assert "Example country (a SAMPLE" in output("summary")
    output("report", tmp_path / "report.html")
    assert "Example country" in (tmp_path / "report.html").read_text()
    output("export", tmp_path, "--whole-numbers")
    assert (tmp_path / "projection.xlsx").stat().st_size > 10_000
    output("export", tmp_path, "--format", "parquet", "--mart", "population")
    assert pl.read_parquet(tmp_path / "population.parquet").equals(release.mart("population"))


def test_a_what_if_on_its_database_gives_the_releases_answer(release):
    releases.python(release.folder, WHAT_IF).check_returncode()
    answer = release.what_if(*(Change(*change) for change in CHANGES), regions=True)
    expected = pl.read_parquet(release.folder / "what_if.parquet")
    ours = answer.components.select(expected.columns)
    keys = ["year", "area", "sex", "birth_year"]
    assert_frame_equal(
        ours.sort(keys), expected.sort(keys), rel_tol=1e-7, abs_tol=1e-4
    )  # It met goals within 1e-8.


def test_a_level_is_held_on_its_database(release):
    answer = release.what_if(
        Change("immigration", "hold", 9000, 2025), Change("net_migration", "hold", 500, 2025)
    )
    flows = answer.components.filter(level="country", year=2032).select(pl.sum("immigration", "emigration"))
    assert flows.row(0) == pytest.approx((9000, 8500), abs=0.01)


def test_its_study_edition_and_model_build_over_its_database(release, rebuilt, sample):
    assert rebuilt.sql("from main.notes").item() == "mine"
    steps = "select table_schema, table_name from information_schema.tables where table_schema <> 'main'"
    assert set(rebuilt.sql(steps).rows()) <= set(sample.sql(steps).rows())
    assert rebuilt.sql("from main.our_areas").item() == len(release.mart("areas"))
    assert rebuilt.about("edition") == "ours"
    assert rebuilt.mart("hypotheses", scenario="central", hypothesis="tfr", year=2030)["value"].item() == 1.7
    assert rebuilt.sql("select max(year) from main.our_totals").item() == 2034
    old, new = (results.mart("population", scenario="observed") for results in (release, rebuilt))
    assert_frame_equal(new.select(old.columns), old, abs_tol=1e-5)
    old, new = (
        results.mart("population", scenario="central", year=2034)["population"].sum()
        for results in (release, rebuilt)
    )
    assert new == pytest.approx(old, rel=0.01)
    assert len(rebuilt.what_if(Change("tfr", "factor", 1.1)).population.filter(level="country")) == 13 * 202
