"""A released version, taken from the repository's history and run beside today's."""

import io
import os
import subprocess
import sys
import tarfile

from support import ROOT, run

COMMITS = {"0.1.0": "7d48bce", "0.2.0": "de99e30"}
BUILDS = {f"release_{version.replace('.', '_')}": version for version in COMMITS}
MAIN = "from cohorte.cli import main; main()"
# From 0.2.0 on, the central scenario may have rows for an area.
AREA_ROWS = "hypothesis,area,year,kind,value\npopulation,north,2025,shift,500\n"
OWN_MODEL = "select year, sum(population) as people from {{ ref('population') }} group by year\n"
OWN_STAGING = "select count(*) as areas from {{ ref('stg_areas') }}\n"
OWN_ROWS = {
    "editions": "ours,An edition of the user's own.\n",
    "edition_settings": "ours,horizon_years,,12,\nours,regional_horizon_years,,4,\n"
    "ours,trajectories,,20,\nours,life_expectancy_ceiling,,92,\n",
    "edition_hypotheses": "ours,tfr,,,2030,target,1.7,assumed,\n",
}


def is_available(version):
    return run("cat-file", "-e", COMMITS[version], program="git", cwd=ROOT).returncode == 0


def python(folder, code, *arguments):
    """Run code with the release that `study_of_release` unpacked in `folder`."""
    paths = filter(None, [str(folder / "source/python"), os.environ.get("PYTHONPATH")])
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths)}
    return run("-c", code, *arguments, program=sys.executable, env=environment, cwd=folder)


def _unpack(version, folder):
    archive = subprocess.run(
        ["git", "archive", COMMITS[version]], cwd=ROOT, capture_output=True, check=True
    ).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder / "source", filter="data")


def forecast_of_release(version, inputs, folder, *more):
    """Under the release's `auto`."""
    _unpack(version, folder)
    settings = ("--set", "trajectories=0", "--set", "regional_trajectories=0", *more)
    return python(folder, MAIN, "build", "--inputs", inputs, *settings, "--db", folder / "results.duckdb")


def study_of_release(version, folder):
    """What a user of the release has: a project with an edition and a model of their own, and its results."""
    _unpack(version, folder)
    python(folder, MAIN, "init", "project", "--dbt").check_returncode()
    (folder / "project/models/our_totals.sql").write_text(OWN_MODEL)
    (folder / "project/models/our_areas.sql").write_text(OWN_STAGING)
    for file in ("profiles.yml", "dbt_project.yml"):
        with (folder / "project" / file).open("a") as edited:
            edited.write("# Ours.\n")
    for name, rows in OWN_ROWS.items():
        with (folder / f"project/seeds/editions/{name}.csv").open("a") as seed:
            seed.write(rows)
    if version != "0.1.0":
        (folder / "project/inputs/hypotheses.csv").write_text(AREA_ROWS)
    return python(folder, MAIN, *build_arguments(folder), "--db", folder / "results.duckdb")


def build_arguments(folder):
    project = folder / "project"
    return "build", "--inputs", project / "inputs", "--project", project, "--edition", "ours"
