"""What Windows does differently, simulated from Python's documentation and DuckDB's source."""

import errno
import os
import sys
import time
from pathlib import Path, PureWindowsPath

import duckdb
import pytest

from cohorte.base.errors import CohorteError
from cohorte.base.shell import quoted
from cohorte.building.project_copies import copy_project
from cohorte.building.swap import building
from cohorte.publish.export import export
from cohorte.publish.report import write_report
from support import run


def build(database, table="built"):
    with building(database) as workspace, duckdb.connect(workspace / "cohorte.duckdb") as connection:
        connection.execute(f"create table {table} as select 1")


def tables(database):
    with duckdb.connect(database) as connection:
        return {name for (name,) in connection.sql("show tables").fetchall()}


@pytest.fixture
def hold_open(monkeypatch):
    """A reader has the file open, so it cannot be replaced, for some pauses. `meanwhile` runs in each."""

    def hold(path, pauses=float("inf"), meanwhile=lambda: None):
        replace, paused = os.replace, []

        def refusing(source, target):
            if Path(target) == path and len(paused) < pauses:
                raise PermissionError(errno.EACCES, "Access is denied", str(source), 5, str(target))
            replace(source, target)

        monkeypatch.setattr(os, "replace", refusing)
        monkeypatch.setattr(time, "sleep", lambda _: paused.append(meanwhile()))

    return hold


@pytest.fixture
def database(tmp_path):
    build(tmp_path / "my results.duckdb", "mine")
    return tmp_path / "my results.duckdb"


def test_the_swap_waits_for_a_brief_reader(database, hold_open):
    hold_open(database, pauses=3)
    build(database)
    assert tables(database) == {"built", "mine"}
    assert list(database.parent.glob("[!.]*")) == [database]


def test_a_build_that_a_reader_blocks_is_kept_beside_the_old_one(database, hold_open):
    hold_open(database)
    for name in ("my results.new.duckdb", "my results.new2.duckdb"):
        with pytest.raises(CohorteError) as refusal:
            build(database)
        kept = database.with_name(name)
        assert str(refusal.value) == (
            f"{database} cannot be replaced: a program has it open, or it is read-only. The new results are "
            f'kept in {kept}: use them with --db "{kept}", or close that program and give them the name '
            "my results.duckdb."
        )
        assert (tables(database), tables(kept)) == ({"mine"}, {"built", "mine"})


def test_a_write_between_two_attempts_survives_and_so_does_the_build(database, hold_open):
    def write():
        with duckdb.connect(database) as connection:
            connection.execute("create table late as select 1")

    hold_open(database, pauses=1, meanwhile=write)
    with pytest.raises(CohorteError, match=r"They may lack what else my results\.duckdb holds"):
        build(database)
    assert tables(database) == {"mine", "late"}
    assert "built" in tables(database.with_name("my results.new.duckdb"))


def test_a_workbook_that_is_open_in_excel_is_named(stationary, tmp_path, hold_open):
    (workbook := tmp_path / "projection.xlsx").write_text("as it was")
    hold_open(workbook)
    with pytest.raises(CohorteError, match=r"projection\.xlsx cannot be replaced.* Close that program"):
        export(stationary, tmp_path, "xlsx")
    assert (list(tmp_path.iterdir()), workbook.read_text()) == ([workbook], "as it was")


@pytest.fixture
def is_owners_alone(monkeypatch):
    """By file, once moved into place. It keeps the access list of a folder that was made with mode 0o700."""
    private, moved, mkdir = set(), {}, os.mkdir

    def making(path, mode=0o777, **options):
        mkdir(path, mode, **options)
        if mode == 0o700:
            private.add(Path(path))

    def moving(move):
        def recorded(source, target, **options):
            move(source, target, **options)
            moved[Path(target).name] = bool(private.intersection(Path(source).parents))

        return recorded

    monkeypatch.setattr(os, "mkdir", making)
    for name in ("replace", "rename", "link"):
        monkeypatch.setattr(os, name, moving(getattr(os, name)))
    return moved


def test_outputs_have_the_permissions_of_their_folder(stationary, tmp_path, is_owners_alone):
    build(tmp_path / "first.duckdb")
    build(tmp_path / "again.duckdb")
    build(tmp_path / "again.duckdb")
    write_report(stationary, tmp_path / "report.html")
    for format_ in ("xlsx", "csv", "parquet"):
        export(stationary, tmp_path, format_, ["areas"])
    outputs = [path.name for path in tmp_path.glob("[!.]*")]
    assert len(outputs) >= 8
    assert [name for name in outputs if is_owners_alone[name]] == []


def test_an_upgraded_project_has_the_permissions_of_any_new_folder(tmp_path):
    copy_project(old := tmp_path / "old")
    configuration = old / "dbt_project.yml"
    configuration.write_text(configuration.read_text().replace('\nversion: "', '\nversion: "0.', 1))
    assert run("upgrade", old, tmp_path / "new").returncode == 0
    assert (tmp_path / "new").stat().st_mode == old.stat().st_mode


def test_printed_commands_have_quotes_that_every_shell_removes(stationary, tmp_path):
    assert 'cohorte build --inputs "my town/inputs" --project "my town"' in (
        run("init", "my town", "--dbt", cwd=tmp_path).stdout
    )
    (tmp_path / "the town's.duckdb").symlink_to(stationary.path)
    assert 'cohorte report --db "the town\'s.duckdb"' in (
        run("summary", "--db", "the town's.duckdb", cwd=tmp_path).stdout
    )


@pytest.mark.parametrize(
    ("path", "typed"),
    [
        (r"C:\Manawatū\study", r"C:\Manawatū\study"),
        (r"C:\My Documents\study", r'"C:\My Documents\study"'),
        (r"R&D\a,b", r'"R&D\a,b"'),
    ],
)
def test_a_windows_path_is_quoted_only_where_cmd_would_split_it(monkeypatch, path, typed):
    monkeypatch.setattr(sys, "platform", "win32")
    assert quoted(PureWindowsPath(path)) == typed


@pytest.mark.parametrize("name", ["a b", "it's", "$HOME", 'a"b', "a\\", "`b`", "*"])
def test_sh_reads_a_quoted_name_as_it_is(name):
    assert run("-c", f"printf %s {quoted(name)}", program="sh").stdout == name


def test_output_to_a_pipe_is_utf_8_under_any_code_page(stationary):
    piped = {"env": os.environ | {"PYTHONIOENCODING": "cp1252"}, "encoding": "utf-8"}
    done = run("sql", "select 'Manawatū' as name", "--format", "csv", "--db", stationary.path, **piped)
    assert done.stdout == "name\nManawatū\n"
    assert "There is no database 'Manawatū'" in run("summary", "--db", "Manawatū", **piped).stderr
