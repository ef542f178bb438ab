import shutil
from pathlib import Path

from cohorte.base.errors import CohorteError
from cohorte.cli.shared import project_folder, say


def upgrade(project: Path, directory: Path) -> None:
    """Copy a dbt project from an earlier version into a new directory, upgraded for plain dbt."""
    from cohorte.base.files import PARTIAL, replacing

    if directory.exists():
        raise CohorteError(f"{directory} exists already, and nothing was written. Choose a new folder.")
    source = project_folder(project)
    with replacing(directory) as partial:
        shutil.copytree(source, partial, ignore=shutil.ignore_patterns(f"{PARTIAL}*"))
    say(f"Wrote {directory}. The input folders stay where they are.")
