"""Every command that writes, on a disk with no room. A limit on the size of files makes real writes fail."""

import errno
import os
import shutil
import subprocess
import sys

import duckdb
import pytest

import countries
from cohorte.base.errors import CohorteError
from cohorte.base.files import checksum, replacing
from cohorte.building.project_copies import copy_project
from support import write
from test_fetch import LIST, TABLE, server  # noqa: F401
from test_safe_builds import census

LIMITED = (
    "import resource, sys; resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv.pop(1)),) * 2); "
    "from cohorte.cli import main; main()"
)
REFUSAL = f"cannot be written: {os.strerror(errno.EFBIG)}. Free some space on its disk, or write to another."


def limited(room, *arguments, cwd=None, stdout=subprocess.PIPE, **variables):
    """No bytecode is written, as Python would keep a file that was cut short."""
    command = [sys.executable, "-c", LIMITED, str(room), *arguments]
    environment = os.environ | variables | {"PYTHONDONTWRITEBYTECODE": "1"}
    return subprocess.run(command, cwd=cwd, env=environment, stdout=stdout, stderr=subprocess.PIPE, text=True)


def refused(target, room, *arguments, cwd):
    """The command names `target` and the cure, and leaves every file as it was."""

    def files():
        return {path: checksum(path) for path in cwd.rglob("*") if path.is_file() and path.suffix != ".lock"}

    before = files()
    done = limited(room, *arguments, cwd=cwd)
    said = [line for line in done.stderr.splitlines() if not line.endswith("%")]
    assert (done.returncode, said) == (1, [f"{target} {REFUSAL}"])
    assert files() == before


@pytest.fixture
def database(stationary, tmp_path):
    return shutil.copyfile(stationary.path, tmp_path / "cohorte.duckdb")


@pytest.mark.parametrize(
    ("command", "target"),
    [
        ("report", "report.html"),
        ("export", "export/projection.xlsx"),
        ("export --format csv --mart population", "export/population.csv"),
        ("export --format parquet --mart population", "export/population.parquet"),
        ("init study --dbt", "study"),
        ("upgrade project copy", "copy"),
    ],
)
def test_an_output_is_named(database, tmp_path, command, target):
    copy_project(tmp_path / "project")
    refused(target, 1000, *command.split(), cwd=tmp_path)


@pytest.mark.parametrize(("command", "room"), [("build", 1000), ("build", 100_000), ("backtest", 100_000)])
def test_a_build_names_its_database(database, tmp_path, command, room):
    """With the least room cohorte's own write fails, and with more dbt's."""
    refused(database, room, command, "--inputs", countries.write_stationary(tmp_path / "in"), cwd=tmp_path)


def test_a_swap_with_no_room_for_the_users_tables_names_the_database(database, tmp_path):
    room = database.stat().st_size - 1
    refused(database, room, "intercensal", "--inputs", census(tmp_path / "in", 11), cwd=tmp_path)


def test_a_download_is_named_and_the_rest_are_not_tried(server, tmp_path):  # noqa: F811
    write(tmp_path / "spain", downloads=f"{LIST}INE,1,population,\nINE,2,births,\n")
    server.replies = {f"/files/{table}.csv": [TABLE] for table in (1, 2)}
    refused("spain/population_ine_1.csv", 10, "fetch", "spain", "--mirror", server.address, cwd=tmp_path)
    assert len(server.asked) == 1


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_redirected_output_is_not_cut_short_in_silence(tmp_path, unbuffered):
    with (tmp_path / "version.txt").open("w") as file:
        done = limited(5, "--version", stdout=file, PYTHONUNBUFFERED=unbuffered)
    assert (done.returncode, done.stderr) == (1, f"The output {REFUSAL}\n")


def test_any_other_refusal_that_duckdb_meets_is_named(tmp_path):
    expected = r"x\.parquet cannot be written: Cannot open file .* your right to write there"
    with pytest.raises(CohorteError, match=expected), replacing(tmp_path / "x.parquet") as partial:
        duckdb.connect().execute(f"copy (select 1) to '{partial}/inside/no/folder' (format parquet)")
