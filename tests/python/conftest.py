"""Builds are slow, so each is made once for the whole run, by the first worker whose test needs it."""

import json
import os
import re
import shutil
import subprocess
import tempfile
from functools import partial

import pytest
from filelock import FileLock
from hypothesis import settings
from playwright.sync_api import sync_playwright

import boroughs
import countries
import districts
import estates
import offices
import prisons
import register_simulation
import releases
import valleys
from cohorte import open_results
from support import BIN, CASES, DATA, ROOT, run, write
from validation.assumed import write_ine_2024
from validation.derived import write_inputs, write_ordes

pytest.register_assert_rewrite("pages")
settings.register_profile("quick", max_examples=40, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")
_CACHE = tempfile.TemporaryDirectory()
os.environ["COHORTE_CACHE"] = _CACHE.name


def _sample(folder):
    """As the README has it: plain dbt, from the repository's root."""
    paths = ["--target-path", folder / "target", "--log-path", folder / "logs"]
    environment = os.environ | {"COHORTE_DB": str(folder / "results.duckdb")}
    return subprocess.run(
        [BIN / "dbt", "build", *paths], cwd=ROOT, env=environment, capture_output=True, text=True, check=False
    )


def _command(*arguments):
    return lambda folder: run(*arguments, "--db", folder / "results.duckdb")


def _toy(folder):
    inputs = countries.write_toy(folder / countries.ODD_FOLDER)
    return _command(
        "build", "--inputs", inputs, "--small-areas", inputs / "villages", "--set", "small_area_method=ige"
    )(folder)


def _net_toy(folder):
    inputs = countries.write_net_toy(folder / "inputs")
    return _command("build", "--inputs", inputs)(folder)


def _trends(folder):
    return _command("build", "--inputs", countries.write_trends(folder / "inputs"), "--edition", "ige_2012")(
        folder
    )


def _valleys(folder):
    inputs = valleys.write_valleys(folder / "inputs")
    return _command("build", "--inputs", inputs, "--small-areas", inputs / "valleys")(folder)


def _former_valleys(folder):
    inputs = valleys.write_valleys(folder / "inputs")
    write(inputs, settings=(inputs / "settings.csv").read_text().replace("small_area_method,ige\n", ""))
    return releases.forecast_of_release("0.2.0", inputs, folder, "--small-areas", inputs / "valleys")


def _plan(folder):
    run("init", folder / "study")
    (folder / "study/scenarios.csv").write_text(
        "scenario,hypothesis,area,year,change,value\n"
        "plan,dwellings,north,2022-2031,shift,400\nplan,vacancy_rate,north,,series,0.05\n"
    )
    return _command("build", "--inputs", folder / "study")(folder)


def _manual(folder, **files):
    """As docs/dwellings.md has it: each block of text is the file that was last named."""
    run("init", folder / "study")
    page = (ROOT / "docs/dwellings.md").read_text()
    for name, text in re.findall(r"(?s)`(study/[\w/]+\.csv)`.*?```text\n(.*?)```", page):
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    write(folder / "study", **files)
    return _command("build", "--inputs", folder / "study", "--small-areas", folder / "study/wards")(folder)


def _written(writer, folder):
    return _command("build", "--inputs", writer(folder / "inputs"))(folder)


def _simulated(folder):
    register_simulation.simulation().write(folder / "inputs")
    return _command("intercensal", "--inputs", folder / "inputs", "--population", folder / "population.csv")(
        folder
    )


SHORT = ("--set", "trajectories=0", "--set", "horizon_years=15")
COMPLETE = ("build", "--inputs", DATA / "spain/complete", "--edition")
OWN_BUILDS = {
    "sample": _sample,
    "toy": _toy,
    "net_toy": _net_toy,
    "trends": _trends,
    "stationary": lambda folder: _command(
        "build", "--inputs", countries.write_stationary(folder / "inputs"), "--edition", "held"
    )(folder),
    "simulated": _simulated,
    "valleys": _valleys,
    "boroughs": lambda folder: _command("build", "--inputs", boroughs.write_study(folder / "inputs"))(folder),
    "plan": _plan,
    "manual": _manual,
    "adopted": partial(
        _manual,
        hypotheses="hypothesis,area,type,year,kind,value\ndwellings,north,house,2024,shift,1000\n"
        "dwellings,mill,flat,2025,shift,100\n",
        scenarios="scenario,hypothesis,year,change,value\n",
        settings="setting,value\nhorizon_years,12\ntrajectories,0\n",
    ),
    "planned_boroughs": partial(_written, boroughs.write_plans),
    **{name: partial(_written, write) for name, write in prisons.STUDIES.items()},
    "estate": partial(_written, estates.write_town),
    **{name: partial(_written, write) for name, write in offices.STUDIES.items()},
    "short_history": _command(
        "build", "--inputs", CASES / "short_history_mortality_jump", "--set", "migration_trend=held"
    ),
    "college": lambda folder: _command(
        "build", "--inputs", districts.college().write(folder / "inputs"), *SHORT
    )(folder),
    "hamlet": lambda folder: _command(
        "build", "--inputs", districts.Districts({"A": 300}).write(folder / "inputs"), *SHORT
    )(folder),
    "college_with_moves": lambda folder: _command(
        "build",
        "--inputs",
        districts.college().write(folder / "inputs", internal_migration=districts.moves_of_students(2400)),
        *SHORT,
    )(folder),
    **{
        name: _command("build", "--inputs", CASES / name, *SHORT)
        for name in ("university_town", "disaster_next_door", "refugee_wave", "suppressed_deaths")
    },
    "former_auto": partial(releases.forecast_of_release, "0.2.0", CASES / "university_town"),
    "former_valleys": _former_valleys,
    **{name: partial(releases.study_of_release, version) for name, version in releases.BUILDS.items()},
}
REAL_BUILDS = {
    "spain": _command(*COMPLETE, "ine_2022", "--small-areas", DATA / "galicia"),
    "ordes": lambda folder: _command(
        *("build", "--inputs", write_ordes(DATA, folder / "inputs"), "--edition", "ine_2022"),
        *("--small-areas", DATA / "galicia", *SHORT),
    )(folder),
    "published": _command("build", "--inputs", DATA / "spain/published", "--edition", "ine_2022"),
    "short_term": _command(*COMPLETE, "ige_2012"),
    "covid": _command(*COMPLETE, "covid_2020"),
    "greenland": _command("build", "--inputs", DATA / "greenland"),
    "national_2024": _command("build", "--inputs", DATA / "spain/national_2024", "--edition", "ine_2024"),
    "national_2026": lambda folder: _command(
        "build", "--inputs", write_inputs(DATA, folder / "inputs"), "--edition", "ine_2026"
    )(folder),
    "replay_2024": partial(_written, partial(write_ine_2024, DATA)),
    "stated_galicia": lambda folder: _command(
        *(
            "build",
            "--inputs",
            offices.write_stated_galicia(DATA, folder / "inputs"),
            "--edition",
            "ine_2022",
        ),
        *("--small-areas", DATA / "galicia", "--set", "regional_horizon_years=8", *SHORT),
    )(folder),
    "aargau": _command("build", "--inputs", DATA / "assumed/aargau/inputs"),
    "sweden": _command(
        "build", "--inputs", DATA / "countries/sweden", "--set", "base_year=2001", "--set", "horizon_years=15"
    ),
    "norway": _command(
        *("build", "--inputs", DATA / "municipal/norway"),
        *("--set", "horizon_years=30", "--set", "regional_horizon_years=30", "--set", "trajectories=0"),
    ),
    "germany": _command("build", "--inputs", DATA / "municipal/germany_bw"),
    "sweden_totals": _command("build", "--inputs", DATA / "municipal/sweden_totals", *SHORT),
    "mexico": _command("build", "--inputs", DATA / "publishers/mexico/working", *SHORT),
    "gambia": _command("build", "--inputs", DATA / "publishers/gambia_wpp/as-downloaded"),
    "iceland": _command("build", "--inputs", DATA / "publishers/iceland/working"),
    "usa": _command("build", "--inputs", DATA / "publishers/usa/as-downloaded"),
    "intercensal": _command("intercensal", "--inputs", DATA / "spain/intercensal"),
}
BUILDS = OWN_BUILDS | REAL_BUILDS


def _lacks(name):
    """What a build needs that is not here."""
    if (
        version := (releases.BUILDS | dict.fromkeys(("former_auto", "former_valleys"), "0.2.0")).get(name)
    ) and not releases.is_available(version):
        return f"version {version} in the repository's history"
    return f"the real statistics in {DATA}" if name in REAL_BUILDS and not DATA.is_dir() else None


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="Run the backtests, and nothing else.")


def pytest_collection_modifyitems(config, items):
    is_long = {item: bool(item.get_closest_marker("long")) for item in items}
    config.hook.pytest_deselected(items=[item for item in items if is_long[item] != config.getoption("long")])
    items[:] = [item for item in items if is_long[item] == config.getoption("long")]


def _build_once(name, folder):
    """Its exit code, output and errors."""
    outcome = folder.with_suffix(".json")
    with FileLock(folder.with_suffix(".lock")):
        if not outcome.exists():
            folder.mkdir(exist_ok=True)
            done = BUILDS[name](folder)
            outcome.write_text(json.dumps([done.returncode, done.stdout, done.stderr]))
    return json.loads(outcome.read_text())


def _fixture(name):
    @pytest.fixture(scope="session", name=name)
    def built(tmp_path_factory, worker_id):
        """The open results, with the build's `folder`, `path` and `output`."""
        if lacks := _lacks(name):
            pytest.skip(f"needs {lacks}")
        own = tmp_path_factory.getbasetemp()
        folder = (own if worker_id == "master" else own.parent) / name
        code, output, errors = _build_once(name, folder)
        assert code == 0, output[-4000:] + errors[-4000:]
        with open_results(folder / "results.duckdb") as results:
            results.folder, results.path, results.output = folder, folder / "results.duckdb", output
            yield results

    return built


globals().update({f"_{name}_fixture": _fixture(name) for name in BUILDS})


@pytest.fixture
def results(request, build):
    """The build that a test's parameter `build` names."""
    return request.getfixturevalue(build)


@pytest.fixture
def data():
    if not DATA.is_dir():
        pytest.skip(f"needs the real statistics in {DATA}")
    return DATA


@pytest.fixture(scope="session")
def browser():
    path = os.environ.get("COHORTE_TEST_BROWSER") or shutil.which("chromium") or shutil.which("google-chrome")
    if not path:
        pytest.skip("needs chromium on the PATH, or COHORTE_TEST_BROWSER")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-background-networking"])
