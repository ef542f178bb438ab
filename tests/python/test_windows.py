"""What Windows does differently, simulated from Python's documentation and DuckDB's source."""

import os
import sys
from pathlib import Path, PureWindowsPath

import duckdb
import pytest

from cohorte.base.project_copies import copy_project
from cohorte.base.shell import quoted
from cohorte.results.export import export
from cohorte.results.report import write_report
from cohorte.results.swap import building
from support import run


def build(database, table="built"):
    with building(database) as workspace, duckdb.connect(workspace / "cohorte.duckdb") as connection:
        connection.execute(f"create table {table} as select 1")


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
