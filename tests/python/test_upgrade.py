"""Copies of the dbt project from an earlier version."""

import pytest
import yaml

from cohorte.base.errors import CohorteError
from cohorte.base.project import BUILT_IN_PROJECT, read_seeds
from cohorte.building.project_copies import copy_project, is_current, upgrade_project


@pytest.fixture
def old(tmp_path):
    copy_project(tmp_path / "old")
    return tmp_path / "old"


def test_the_built_in_project_has_the_packages_version():
    assert is_current(BUILT_IN_PROJECT)


def test_the_users_rows_and_configuration_stand_and_new_editions_join_them(old, tmp_path):
    (old / "seeds/editions/edition_settings.csv").write_text(
        "edition,setting,applies_to,value,note\nours ine_2022,horizon_years,,7,\n"
    )
    (old / "dbt_project.yml").write_text("name: cohorte\nmodels: {cohorte: {ours: {+schema: ours}}}\n")
    assert not is_current(old)
    upgrade_project(old, tmp_path / "new")
    rows = read_seeds(tmp_path / "new")["edition_settings"]
    assert rows.filter(rows["edition"].str.contains("ine_2022"))["value"].to_list() == ["7"]
    assert rows.filter(edition="ine_2024", setting="base_year")["value"].item() == "2024"
    folders = yaml.safe_load((tmp_path / "new/dbt_project.yml").read_text())["models"]["cohorte"]
    assert {"ours", "marts"} <= folders.keys()
    assert is_current(tmp_path / "new")


def test_a_change_to_a_built_in_model_is_kept_unless_cohorte_changed_it_too(old, tmp_path):
    files = ["models/marts/projection/areas.sql", "packages.yml", "macros/inputs/ours.sql"]
    (old / "macros/inputs").mkdir()
    for file in files:
        (old / file).write_text("ours")
    upgrade_project(old, tmp_path / "kept")
    assert [(tmp_path / "kept" / file).read_text() for file in files] == ["ours"] * 3
    listing = old / "cohorte_files.csv"
    listing.write_text(listing.read_text().replace("/areas.sql,", "/areas.sql,earlier"))
    with pytest.raises(CohorteError, match=r"its own versions of models/marts/projection/areas\.sql"):
        upgrade_project(old, tmp_path / "new")


def test_refs_of_former_steps_are_mended_or_named(old, tmp_path):
    own = old / "models/ours.sql"
    own.write_text("""{{ ref("cohorte", "stg_deaths") }} {{ input_table('births') }} {{ ref('areas') }}""")
    upgrade_project(old, tmp_path / "new")
    assert (tmp_path / "new/models/ours.sql").read_text() == (
        "{{ source('inputs', 'deaths') }} {{ source('inputs', 'births') }} {{ ref('areas') }}"
    )
    own.write_text("from {{ ref('trajectory_quantiles') }}")
    with pytest.raises(CohorteError, match=r"ours\.sql reads trajectory_quantiles, which cohorte no longer"):
        upgrade_project(old, tmp_path / "other")
