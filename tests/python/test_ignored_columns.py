"""Every file says which of its columns are ignored."""

import pytest

from cohorte import open_results
from cohorte.base.options import StudyOptions
from cohorte.reading.own_files import OWN_FILES
from cohorte.study.censuses import load_intercensal
from cohorte.study.folder_check import check_folder
from countries import table
from support import CASES, copy_of, run, seeds, study, write
from valleys import write_valleys

SHARED = {
    "tables": "file,use\ndeaths.csv,counts\n",
    "labels": "column,label,means\nsex,viroj,male\n",
    "downloads": "publisher,table,measure\nine,1,births\n",
    "checksums": "file,sha256,address\nbirths.csv,0,nowhere\n",
}
MAIN = SHARED | {
    "hypotheses": "hypothesis,year,value\ntfr,2030,2\n",
    "scenarios_explored": "scenario,hypothesis,change,value\nexplored,tfr,factor,2\n",
    "periods": "closing_date,step_months\n2020-01-01,6\n",
    "model_life_tables": table(
        "family sex e0 age mx",
        [
            ("west", sex, level, age, 1 / level)
            for sex in ("female", "male")
            for level in (60, 100)
            for age in range(101)
        ],
    ),
}
SMALL = SHARED | {
    "groups": "level,group,area,share\nside,Rural,hills,0.5\n",
    "former_areas": "former,area,share\nmoors,hills,1\n",
}


def add_column(path, name):
    header, *rows = path.read_text().splitlines()
    path.write_text("\n".join([f"{header},{name}", *(f"{row},0.5" for row in rows)]))


def not_used(folder, small_areas=None):
    lines = check_folder(StudyOptions(str(folder), None, small_areas and str(small_areas)), seeds()).lines
    section = lines[lines.index("Not used") + 1 :] if "Not used" in lines else [""]
    return {line.strip() for line in section[: section.index("")]}


@pytest.fixture
def folder(tmp_path):
    """It has every kind of file."""
    write(write_valleys(tmp_path / "inputs") / "valleys", **SMALL)
    write(tmp_path / "inputs", **MAIN)
    with (tmp_path / "inputs/settings.csv").open("a") as settings:
        settings.write("mortality_method,logistic\n")
    assert {path.stem for path in tmp_path.rglob("*.csv")} >= OWN_FILES.keys()
    return tmp_path / "inputs"


def with_weights(folder):
    """Gives every file a column `weight`, and returns the names that its notes must have."""
    paths = sorted(folder.rglob("*.csv"))
    for path in paths:
        add_column(path, "weight")
    return {path.name if path.parent == folder else f"small areas: {path.name}" for path in paths}


def test_check_names_the_column_in_every_file(folder):
    assert not_used(folder, folder / "valleys") == set()
    names = with_weights(folder)
    assert not_used(folder, folder / "valleys") == {f"{name}: its column 'weight'." for name in names}


def test_a_build_names_it_too(folder, tmp_path):
    names, path = with_weights(folder), tmp_path / "results.duckdb"
    done = run("build", "--inputs", folder, "--small-areas", folder / "valleys", "--db", path)
    assert done.returncode == 0, done.stderr
    assert sorted(line for line in done.stdout.splitlines() if "'weight'" in line) == sorted(
        f"Note: {name}: Not used: its column 'weight'." for name in names
    )
    with open_results(path) as results:
        assert set(results.mart("provenance", status="unused")["subject"]) == names


def test_a_folder_with_problems_still_names_it(folder):
    add_column(folder / "scenarios.csv", "who")
    (folder / "births.csv").unlink()
    assert not_used(folder) == {"scenarios.csv: its column 'who'."}


def test_the_intercensal_estimates_name_it(tmp_path):
    copy_of(CASES / "intercensal_chain", tmp_path)
    add_column(tmp_path / "census.csv", "who")
    notes = load_intercensal(StudyOptions(str(tmp_path)), seeds()).notes
    assert ("intercensal", "census.csv", "unused", "", "Not used: its column 'who'.") in notes


def test_remarks_need_no_note_and_other_columns_do(folder):
    for name in ("births", "areas", "valleys/areas"):
        add_column(folder / f"{name}.csv", "note")
    for column in ("aliases", "mayor"):
        add_column(folder / "valleys/areas.csv", column)
    write(folder, hypotheses=",hypothesis,year,value\n0,tfr,2030,2\n")
    assert not_used(folder, folder / "valleys") == {
        "small areas: areas.csv: its columns 'aliases', 'mayor'.",
        "hypotheses.csv: its column with no header.",
    }


def test_model_life_tables_are_not_used_under_lee_carter(folder):
    write(folder, settings="setting,value\ninternational_migration,closed\n")
    assert not_used(folder) == {
        "model_life_tables.csv: mortality_method is lee_carter, which has no model tables."
    }


def test_a_file_in_the_wrong_folder_is_named(folder):
    write(folder / "valleys", hypotheses=MAIN["hypotheses"], derived_pupils="year,age,rate\n2019,6-15,1\n")
    assert "pupils" in study(folder, small_areas=folder / "valleys").local_facts["stated_rates"]["quantity"]
    assert not_used(folder, folder / "valleys") == {
        "small areas: hypotheses.csv: it belongs in the main folder.",
    }
