from pathlib import Path

import typer

from cohorte.cli.shared import Edition, Overrides, Project, SmallAreas, project_folder, say, study_options


def check(
    directory: Path,
    edition: Edition = None,
    small_areas: SmallAreas = None,
    overrides: Overrides = None,
    project: Project = None,
) -> None:
    """Say how each file of a folder is read, what will be estimated, and every problem."""
    from cohorte.base.project import read_seeds
    from cohorte.stages.folder_check import check_folder

    lines, is_fit = check_folder(
        study_options(directory, edition, small_areas, overrides), read_seeds(project_folder(project))
    )
    say("\n".join(lines))
    raise typer.Exit(0 if is_fit else 1)
