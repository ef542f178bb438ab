"""The environment that dbt runs in.

dbt takes its options from DBT_* variables, which a user may have set for other projects.
"""

import os
import re
from pathlib import Path

from cohorte.base.project import BUILT_IN_PROJECT
from cohorte.building.project_copies import files_of
from cohorte.results.database import DEFAULT_DATABASE

OURS = {"COHORTE_OPTIONS": "", "COHORTE_DB": DEFAULT_DATABASE, "PYTHONUTF8": "1", "PYTHONIOENCODING": "utf-8"}
# dbt and DuckDB already use every core, and idle BLAS threads would spin on them.
DEFAULTS = {"OPENBLAS_NUM_THREADS": "1"}
CODE = (".yml", ".yaml", ".sql", ".py")


def _named_in(project: Path) -> set[str]:
    """The DBT_* variables that a user's own project reads, as with `env_var("DBT_ENV_SECRET_KEY")`."""
    if project.resolve() == BUILT_IN_PROJECT.resolve():
        return set()
    texts = (
        (project / file).read_text("utf-8", "replace") for file in files_of(project) if file.endswith(CODE)
    )
    return {name for text in texts for name in re.findall(r"""['"](DBT_\w+)\\?['"]""", text)}


def dbt_environment(project: Path) -> dict[str, str]:
    unwanted = {name for name in os.environ if name.startswith("DBT_")}
    if unwanted:
        unwanted -= _named_in(project)
    return DEFAULTS | {name: value for name, value in os.environ.items() if name not in unwanted} | OURS
