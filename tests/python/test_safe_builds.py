"""A good result survives every bad run. The quick intercensal command swaps databases as `build` does."""

import os
import select
import shutil
import signal
import socket
import subprocess
import sys
import time

import duckdb
import pytest

import countries
from cohorte import __version__, open_results
from cohorte.base.files import checksum
from cohorte.building.dbt_runner import run_dbt
from support import BIN, ROOT, run, write

HANG_SECONDS = 60  # Only so that a failure does not hang the run.
OWN_OBJECTS = """
    create schema "my schema";
    create table "my schema".places (id integer primary key, name varchar default 'x');
    insert into "my schema".places values (1, 'school');
    create table marts.mine as select 42 as answer;
    create view totals as select count(*) as n from marts.intercensal_population;
    create macro twice(x) as 2 * x;
"""


@pytest.fixture
def database(stationary, tmp_path):
    return shutil.copyfile(stationary.path, tmp_path / "it's marts.duckdb")


def census(folder, count):
    series = "date,sex,age,value\n2010-01-01,male,30,10\n2011-01-01,male,31,10\n"
    return write(
        folder,
        areas="area,level\nX,country\n",
        population=series,
        census=f"date,sex,age,value\n2011-01-01,male,31,{count}\n",
    )


def project_of(folder, model, code):
    """A dbt project of one model."""
    (folder / "project/models").mkdir(parents=True)
    (folder / "project/models" / model).write_text(code)
    (folder / "project/dbt_project.yml").write_text(
        f"name: own\nversion: {__version__}\nprofile: cohorte\nflags: {{send_anonymous_usage_stats: false}}\n"
    )
    return shutil.copyfile(ROOT / "profiles.yml", folder / "project/profiles.yml").parent


def start(*arguments):
    return subprocess.Popen(
        [BIN / "cohorte", *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )


def leftovers(database):
    return [path for path in database.parent.iterdir() if ".build-" in path.name]


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_or_interrupted_build_leaves_the_last_results(database, how):
    before, build = checksum(database), start("build", "--db", database)
    while not any((folder / "cohorte.duckdb.wal").exists() for folder in leftovers(database)):
        assert build.poll() is None
        time.sleep(0.05)
    os.killpg(build.pid, how)
    assert "Traceback" not in build.communicate()[1]
    assert build.returncode != 0
    assert checksum(database) == before
    assert len(leftovers(database)) == (how == signal.SIGKILL)
    # The next command clears up, even if it fails.
    assert run("backtest", "--inputs", database.parent, "--db", database).returncode == 1
    assert leftovers(database) == []


def test_a_fit_that_fails_gives_a_short_message_and_changes_nothing(database, tmp_path):
    inputs = write(
        tmp_path / "inputs", **countries.toy_tables(), settings="setting,value\nlife_expectancy_ceiling,60\n"
    )
    before, done = checksum(database), run("build", "--inputs", inputs, "--db", database)
    assert done.returncode == 1
    assert (
        "The trend of life_expectancy_at_birth (female) cannot be fitted: the ceiling of 60"
        in done.stderr.splitlines()[-1]
    )
    assert "Traceback" not in done.stderr
    assert checksum(database) == before


def test_a_bad_table_gives_its_row_and_changes_nothing(database, tmp_path):
    inputs = write(countries.write_stationary(tmp_path / "inputs"), deaths="year,value\n2019,-5\n")
    before, done = checksum(database), run("build", "--inputs", inputs, "--db", database)
    assert (
        done.stderr.splitlines()[-1].strip()
        == "deaths.csv, row 2: '-5' is negative. Counts and rates cannot be: correct it."
    )
    assert checksum(database) == before


def test_two_builds_at_once_with_a_reader_keep_the_users_objects(database, tmp_path):
    with duckdb.connect(database) as connection:
        connection.execute(OWN_OBJECTS)
        assert "open for writing" in run("build", "--db", database).stderr
    with open_results(database) as reader:
        people = reader.mart("population")
        builds = [
            start("intercensal", "--inputs", census(tmp_path / str(count), count), "--db", database)
            for count in (11, 12)
        ]
        assert [build.communicate()[1] for build in builds if build.wait()] == []
        assert reader.mart("intercensal_closure").is_empty()
        assert reader.mart("population").equals(people)
    with duckdb.connect(database) as connection:
        kept = "from staging.model_sql where model in ('population', 'intercensal_population')"
        assert len(connection.sql(kept).fetchall()) == 2
        assert connection.sql("select sum(census) from marts.intercensal_closure").fetchall()[0][0] in (
            11,
            12,
        )
        assert connection.sql(
            'select name, twice(answer), n > 0 from "my schema".places, marts.mine, totals'
        ).fetchall() == [("school", 84, True)]
        assert connection.sql("from marts.checks where name = 'accounts_close'").fetchall()
        assert connection.sql("from marts.population order by all").pl().equals(people)
        with pytest.raises(duckdb.ConstraintException):
            connection.execute('insert into "my schema".places values (1, null)')
    assert int.from_bytes(database.read_bytes()[12:20], "little") == 65


def test_a_file_that_is_no_database_is_not_replaced(tmp_path):
    (path := tmp_path / "thesis.docx").write_text("years of work")
    assert "is not a DuckDB database" in run("build", "--db", path).stderr
    assert path.read_text() == "years of work"


def test_the_users_dbt_variables_are_ignored(tmp_path):
    theirs = {
        "DBT_TARGET": "production",
        "DBT_ENGINE_PROFILE": "warehouse",
        "DBT_QUIET": "perhaps",
        "DBT_EMPTY": "true",
        "DBT_ENV_SECRET_PIN": "1",
    }
    inputs = census(tmp_path / "inputs", 11)
    done = run("intercensal", "--inputs", inputs, cwd=tmp_path, env=os.environ | theirs)
    assert done.returncode == 0, done.stderr
    with open_results(tmp_path / "cohorte.duckdb") as results:
        assert results.mart("intercensal_closure")["census"].sum() == 11


def test_a_users_project_gets_the_dbt_variables_that_it_reads(tmp_path, monkeypatch):
    project = project_of(tmp_path, "own.sql", """select '{{ env_var("DBT_TOWN") }}' as town""")
    monkeypatch.setenv("DBT_TOWN", "Lugo")
    monkeypatch.setenv("DBT_TARGET", "production")
    run_dbt(project, tmp_path, {}, progress=False)
    with duckdb.connect(tmp_path / "cohorte.duckdb") as connection:
        assert connection.sql("from own").fetchall() == [("Lugo",)]


# It connects to the test, and works until the test hangs up. Its end of the line closes only if it dies.
ENDLESS_MODEL = """
import select
import socket

def model(dbt, session):
    line = socket.create_connection(("127.0.0.1", {port}))
    while not select.select([line], [], [], 0.1)[0]:
        {meanwhile}
    return session.sql("select 1")
"""


def assert_the_model_ends(how, command):
    """Starts `command(port)`, and signals that process alone once its model runs. The model must end."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        parent = subprocess.Popen(command(server.getsockname()[1]))
        while not select.select([server], [], [], 0.1)[0]:
            assert parent.poll() is None
        with parent, server.accept()[0] as line:
            parent.send_signal(how)
            line.settimeout(HANG_SECONDS)
            assert line.recv(1) == b""


def test_dbt_ends_when_its_parent_alone_is_killed(tmp_path):
    def command(port):
        project = project_of(tmp_path, "endless.py", ENDLESS_MODEL.format(port=port, meanwhile="pass"))
        code = (
            "import sys; from pathlib import Path; from cohorte.building.dbt_runner import run_dbt; "
            "run_dbt(*map(Path, sys.argv[1:]), {})"
        )
        return [sys.executable, "-c", code, project, tmp_path]

    assert_the_model_ends(signal.SIGKILL, command)


def test_a_backtest_that_is_told_to_stop_does_not_wait_for_its_builds(tmp_path):
    def command(port):
        code = ENDLESS_MODEL.format(port=port, meanwhile="print(flush=True)")
        project = project_of(tmp_path, "population.py", code)
        shutil.copytree(ROOT / "seeds", project / "seeds")
        inputs = countries.write_stationary(tmp_path / "inputs")
        return [BIN / "cohorte", "backtest", "--inputs", inputs, "--project", project, "--db", tmp_path / "x"]

    assert_the_model_ends(signal.SIGTERM, command)
