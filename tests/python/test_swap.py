"""Another process writes to the database before each line of the swap. Its write is refused, or survives."""

import subprocess
import sys

import duckdb
import pytest

from cohorte.base.errors import CohorteError
from cohorte.building import swap as build

WRITER = """
import sys, duckdb
for name in sys.stdin:
    try:
        with duckdb.connect(sys.argv[1]) as connection:
            connection.execute(f"create table {name} as select 1")
        print("written", flush=True)
    except duckdb.IOException:
        print("refused", flush=True)
"""


def swap(database):
    with build.building(database) as workspace, duckdb.connect(workspace / "cohorte.duckdb") as connection:
        connection.execute("create table built as select 1")


def tables(database):
    with duckdb.connect(database) as connection:
        return {name for (name,) in connection.sql("show tables").fetchall()}


@pytest.mark.parametrize("first_write", [None, "_take_free_name"])
def test_a_write_at_any_step_is_refused_or_survives(tmp_path, first_write):
    """The database exists from the start, or the writer makes it as the build is about to take its name."""
    database, outcomes = tmp_path / "results.duckdb", {}
    command = [sys.executable, "-c", WRITER, database]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as writer:

        def write_first(frame, event, _):
            if frame.f_code.co_filename != build.__file__:
                return None
            if event == "line" and (outcomes or first_write in (None, frame.f_code.co_name)):
                print(name := f"step_{len(outcomes)}", file=writer.stdin, flush=True)
                outcomes[name] = writer.stdout.readline().strip()
            return write_first

        sys.settrace(write_first)
        try:
            swap(database)
        finally:
            sys.settrace(None)
    assert set(outcomes.values()) == {"written", "refused"}
    assert tables(database) == {"built", *(name for name in outcomes if outcomes[name] == "written")}


def test_a_killed_writers_log_is_kept_and_the_old_file_is_detached_before_it_is_replaced(
    tmp_path, monkeypatch
):
    database = tmp_path / "results.duckdb"
    killed = (
        "import os, sys, duckdb; c = duckdb.connect(sys.argv[1]); c.sql('create table mine (x int)'); "
        "os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", killed, database], check=True)
    connections, connect, replace = [], duckdb.connect, type(database).replace

    def recording(*arguments, **options):
        connections.append(connect(*arguments, **options))
        return connections[-1]

    def replace_if_closed(source, target):
        for connection in connections:
            with pytest.raises(duckdb.ConnectionException):
                connection.execute("select 1")
        return replace(source, target)

    monkeypatch.setattr(duckdb, "connect", recording)
    monkeypatch.setattr(type(database), "replace", replace_if_closed)
    swap(database)
    assert tables(database) == {"built", "mine"}


def test_a_file_that_appears_during_the_build_is_not_replaced(tmp_path):
    with pytest.raises(CohorteError, match="not a DuckDB database"), build.building(tmp_path / "x.duckdb"):
        (tmp_path / "x.duckdb").write_text("years of work")
    assert (tmp_path / "x.duckdb").read_text() == "years of work"


def test_a_private_database_is_private_while_it_is_rebuilt_and_after(tmp_path):
    swap(database := tmp_path / "results.duckdb")
    database.chmod(0o600)
    with build.building(database) as workspace:
        assert workspace.stat().st_mode & 0o077 == 0
    assert database.stat().st_mode & 0o777 == 0o600
