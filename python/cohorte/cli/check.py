import json
from pathlib import Path
from typing import Annotated, Literal

import typer

from cohorte.cli.shared import Edition, Overrides, Project, SmallAreas, project_folder, say, study_options


def check(
    directory: Path,
    edition: Edition = None,
    small_areas: SmallAreas = None,
    overrides: Overrides = None,
    project: Project = None,
    format_: Annotated[Literal["text", "json"], typer.Option("--format")] = "text",
) -> None:
    """Say how each file of a folder is read, what will be estimated, and every doubt and problem."""
    from cohorte.base.project import read_seeds
    from cohorte.study.folder_check import check_folder

    options = study_options(directory, edition, small_areas, overrides)
    seeds = read_seeds(project_folder(project))
    found = check_folder(options, seeds, as_data=format_ == "json")
    if format_ == "json":
        typer.echo(
            json.dumps(found.totals | {"warnings": found.warnings, "problems": found.problems}, indent=2)
        )
    else:
        say("\n".join(found.lines))
    raise typer.Exit(1 if found.problems else 0)
