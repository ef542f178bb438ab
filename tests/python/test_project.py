"""What `dbt docs` shows, and the contracts of the sources and the marts."""

import re

import duckdb
import pytest
import yaml

import countries
from cohorte.base.errors import CohorteError
from cohorte.building.dbt_runner import run_dbt
from cohorte.building.project_copies import copy_project
from support import BIN, CASES, ROOT, run


def test_every_model_states_its_grain_and_its_section_of_the_manual():
    files = [yaml.safe_load(path.read_text()) for path in (ROOT / "models").rglob("*.yml")]
    described = {model["name"]: model["description"] for file in files for model in file.get("models", [])}
    models = {path.stem for path in (ROOT / "models").rglob("*") if path.suffix in (".sql", ".py")}
    assert models == described.keys()
    for name, description in described.items():
        assert "One row" in description, name
        page, section = re.search(
            r"Method: ([\w-]+\.md)(?:, ([A-Z][\w ]*?)(?: and | \(|\.$))?", description
        ).groups()
        assert not section or f"## {section}" in (ROOT / "docs" / page).read_text(), name
        assert (ROOT / "docs" / page).exists(), name


def columns(results, schema, table):
    return results.sql(
        "select column_name, lower(data_type) from duckdb_columns() "
        "where schema_name = ? and table_name = ? order by column_index",
        schema,
        table,
    ).rows()


def agreed(table):
    return [(column["name"], column["data_type"]) for column in table["columns"]]


@pytest.mark.parametrize("build", ["sample", "toy", "short_history"])
def test_the_sources_and_the_marts_have_the_columns_of_their_contracts(results):
    for source in yaml.safe_load((ROOT / "models/staging/sources.yml").read_text())["sources"][:2]:
        written = results.sql("select table_name from duckdb_tables() where schema_name = ?", source["name"])
        assert set(written["table_name"]) == {table["name"] for table in source["tables"]}
        for table in source["tables"]:
            assert sorted(columns(results, source["name"], table["name"])) == sorted(agreed(table)), table[
                "name"
            ]
    for path in (ROOT / "models/marts").rglob("*.yml"):
        for mart in yaml.safe_load(path.read_text())["models"] * (path.parent.name != "backtest"):
            assert columns(results, "marts", mart["name"]) == agreed(mart)


@pytest.fixture
def project(tmp_path):
    copy_project(tmp_path / "project")
    return tmp_path / "project"


def build_areas(project):
    run_dbt(
        project,
        project.parent,
        {"inputs": str(CASES / "dash_is_zero")},
        ["--select", "areas", "--indirect-selection", "empty"],
        False,
    )


def test_a_mart_that_breaks_its_contract_stops_the_build(project):
    (project / "models/marts/projection/areas.sql").write_text(
        "select 1 as area, '' as name, '' as level, '' as parent, '' as kind, true as level_adds_up"
    )
    with pytest.raises(
        CohorteError, match=r"has the columns \[area INTEGER\] where its contract has \[area VARCHAR\]"
    ):
        build_areas(project)


def test_a_marts_hooks_run(project):
    mart = project / "models/marts/projection/areas.sql"
    mart.write_text(
        "{{ config(post_hook='create table main.copied as from {{ this }}') }}" + mart.read_text()
    )
    build_areas(project)
    with duckdb.connect(project.parent / "cohorte.duckdb") as connection:
        assert len(connection.sql("from main.copied").fetchall()) == 1


def test_a_profile_without_the_plugin_is_told_what_to_add(project):
    profiles = yaml.safe_load((project / "profiles.yml").read_text())
    del profiles["cohorte"]["outputs"]["local"]["plugins"]
    (project / "profiles.yml").write_text(yaml.safe_dump(profiles))
    with pytest.raises(CohorteError, match=r"^Your dbt profile .* \[{module: cohorte.study.plugin}\]$"):
        build_areas(project)


def test_a_run_of_some_models_never_swaps_the_inputs_unawares(tmp_path):
    def build(model, **options):
        notes = run_dbt(ROOT, tmp_path, options, ["--select", model, "--indirect-selection", "empty"], False)
        with duckdb.connect(tmp_path / "cohorte.duckdb") as connection:
            [(areas,)] = connection.sql("select count(*) from inputs.areas").fetchall()
        return areas, [note[:24] for note in notes]

    other = str(countries.write_toy(tmp_path / "toy"))
    assert build("area_members", inputs=str(CASES / "dash_is_zero")) == (1, [])
    assert build("areas", edition="held") == (1, ["Note: the database keeps"])
    assert build("observed_population", inputs=other) == (1, ["Note: the database keeps"])
    assert build("+observed_population", inputs=other) == (4, ["Warning: the inputs are "])


def test_a_misspelt_var_does_not_build_the_sample(project):
    done = run("run", "--vars", "{input: somewhere}", program=BIN / "dbt", cwd=project)
    assert done.returncode and "Unknown var input. Did you mean inputs?" in done.stdout
