"""What several test modules share."""

import os
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

import polars as pl

from cohorte import open_results
from cohorte.base.options import StudyOptions
from cohorte.base.project import read_seeds, seed_rows
from cohorte.reading.folder_areas import read_folder
from cohorte.study.folder_check import check_folder
from cohorte.study.folder_totals import table_totals
from cohorte.study.loading import load_study

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("COHORTE_TEST_DATA", ROOT.parent / "shared" / "data")).resolve()
CASES = ROOT / "tests/cases"
BIN = Path(sys.executable).parent
seeds = cache(read_seeds)


def run(*arguments, program=BIN / "cohorte", **options):
    return subprocess.run([program, *arguments], capture_output=True, text=True, check=False, **options)


def write(folder, **files):
    """Each keyword is a file's name without `.csv`, and its text or bytes."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (folder / f"{name}.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def read(folder):
    return read_folder(folder, seed_rows(seeds(), "spain_areas"))


def totals(folder):
    """By period, of the first table of a folder that has no problems."""
    found = read(folder)
    assert found.problems == []
    return {period: round(total, 6) for period, total in table_totals(found.tables[0], found.areas).items()}


def study(folder, edition=None, small_areas=None, **settings):
    pairs = tuple((name, str(value)) for name, value in settings.items())
    return load_study(StudyOptions(str(folder), edition, small_areas and str(small_areas), pairs), seeds())


def checked(folder):
    return check_folder(StudyOptions(str(folder)), seeds(), as_data=True)


def copy_of(folder, to, **files):
    """A folder with some files added or replaced."""
    shutil.copytree(folder, to, copy_function=shutil.copyfile, dirs_exist_ok=True).chmod(0o755)
    return write(to, **files)


def indicator(results, name, area, scenario="central", sex="all"):
    """By year."""
    return dict(
        results.mart("indicators", indicator=name, area=area, scenario=scenario, sex=sex)
        .select("year", "value")
        .rows()
    )


def with_setting(results, name, value):
    """The same results, whose what-ifs take another value of a setting."""
    other = open_results(results.path)
    value = pl.when(pl.col("setting") == name).then(pl.lit(value)).otherwise("value")
    other._tables["settings"] = results.stored("settings").with_columns(value=value)
    return other
