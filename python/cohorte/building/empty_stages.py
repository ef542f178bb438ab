"""The stages that a build has no inputs for. dbt leaves them out, and their marts are made empty from
their contracts.
"""

import re
from pathlib import Path

import duckdb
import yaml

from cohorte.base.errors import InputError
from cohorte.base.options import StudyOptions
from cohorte.base.project import BUILT_IN_PROJECT
from cohorte.reading.derived_tables import quantity_of
from cohorte.reading.folder import data_files, has_census
from cohorte.results.database import DEFAULT_DATABASE, OLD_FORMAT, literal

# For each stage: the start of its marts' names, and its other nodes that nothing else needs.
STAGES = {
    "intercensal": (
        "intercensal_",
        "read_censuses cohorte.intercensal intercensal_estimates_hold intercensal_periods",
    ),
    "small_areas": ("small_area", "small_area_structure small_area_accounts_close small_areas_add_up"),
    "derived": ("derived", "derived_adds_up"),
}


def _empty_stages(options: StudyOptions) -> list[str]:
    folder = Path(options.inputs or "").expanduser()
    try:
        has_inputs = {
            "intercensal": has_census(folder),
            "small_areas": bool(options.small_areas),
            "derived": any(map(quantity_of, data_files(folder))),
        }
    except InputError:
        return []  # The build says what is wrong, beside all else that is.
    return [stage for stage in STAGES if not has_inputs[stage]]


def _statements(mart: dict, blocks: dict[str, str]) -> str:
    def text(about: dict) -> str:
        described = re.sub(r'{{ doc\("(\w+)"\) }}', lambda found: blocks[found[1]], about["description"])
        return literal(re.sub(r"{{.*?}}\s*", "", described))

    name, columns = f"marts.{mart['name']}", mart["columns"]
    types = ", ".join(f'"{column["name"]}" {column["data_type"]}' for column in columns)
    comments = "".join(
        f'comment on column {name}."{column["name"]}" is {text(column)};' for column in columns
    )
    return f"create table {name} ({types}); comment on table {name} is {text(mart)}; {comments}"


def leave_out_empty_stages(options: StudyOptions, project: Path, workspace: Path) -> list[str]:
    """Makes their marts in the workspace's database, and returns dbt's arguments.

    A user's own project runs whole.
    """
    if project.resolve() != BUILT_IN_PROJECT.resolve():
        return []
    stages, folder = _empty_stages(options) if options.inputs else [], project / "models/marts"
    blocks = dict(
        re.findall(
            r"(?s){% docs (\w+) %}\s*(.*?)\s*{% enddocs %}", (folder / "columns.md").read_text("utf-8")
        )
    )
    marts = {
        f"cohorte.marts.{path.parent.name}.{mart['name']}": mart
        for path in sorted(folder.glob("*/marts.yml"))
        if path.parent.name != "projection"
        for mart in yaml.safe_load(path.read_text("utf-8"))["models"]
        if mart["name"].startswith(tuple(STAGES[stage][0] for stage in stages))
    }
    with duckdb.connect(workspace / DEFAULT_DATABASE, config=dict(OLD_FORMAT)) as connection:
        connection.execute(
            "begin; create schema marts;"
            + "".join(_statements(mart, blocks) for mart in marts.values())
            + "commit"
        )
    left_out = [
        *marts,
        *(node for stage in stages for node in STAGES[stage][1].split()),
    ]
    # Tests are chosen by name alone, or one that reads an empty mart beside others would go with it.
    return [
        "--exclude",
        "source:backtest+",
        "resource_type:unit_test",
        *left_out,
        "--indirect-selection",
        "empty",
    ]
