"""The options that commands share. A command imports what it needs when it runs, so all start quickly."""

import atexit
import shutil
import tempfile
from pathlib import Path
from typing import Annotated, Literal

import typer

from cohorte.base.disk import writing
from cohorte.base.errors import CohorteError
from cohorte.base.options import StudyOptions
from cohorte.base.words import printable

DEFAULT_DB = Path("cohorte.duckdb")
Database = Annotated[
    Path, typer.Option("--db", envvar="COHORTE_DB", help="The result database.", dir_okay=False)
]
Inputs = Annotated[Path | None, typer.Option(help="A folder of input tables. Without it, the sample.")]
Boundaries = Annotated[
    list[Path] | None,
    typer.Option(help="GeoJSON or TopoJSON of the areas of one level. May be repeated."),
]
Edition = Annotated[
    str | None,
    typer.Option(
        help="auto (the default with inputs), ine_2022, ine_2024, ine_2026, ige_2012 or covid_2020."
    ),
]
SmallAreas = Annotated[Path | None, typer.Option(help="A folder of tables for areas below the regions.")]
Overrides = Annotated[
    list[str] | None, typer.Option("--set", help="A setting as NAME=VALUE. May be repeated.")
]
Project = Annotated[
    Path | None, typer.Option(help="Your own copy of the dbt project, from `cohorte init --dbt`.")
]
Language = Annotated[
    Literal["en", "es"], typer.Option("--locale", "--lang", help="Language and number format.")
]


def say(text: str) -> None:
    typer.echo(printable(text))


def project_folder(project: Path | None) -> Path:
    """The dbt project to run. One from an earlier version is upgraded in a temporary copy."""
    from cohorte.base.project import BUILT_IN_PROJECT
    from cohorte.building.project_copies import is_current, upgrade_project

    if project and not (project / "dbt_project.yml").is_file():
        raise CohorteError(f"{project} has no dbt_project.yml. Make a project with `cohorte init --dbt`.")
    if not project or is_current(project):
        return (project or BUILT_IN_PROJECT).resolve()
    with writing(f"A copy of {project} in {tempfile.gettempdir()}"):
        private = Path(tempfile.mkdtemp(prefix="cohorte-project-"))
        atexit.register(shutil.rmtree, private, ignore_errors=True)
        upgraded = private / "project"  # With the usual permissions, which a copy takes with it.
        upgrade_project(project, upgraded)
    return upgraded


def study_options(
    inputs: Path | None, edition: str | None, small_areas: Path | None, overrides: list[str] | None
) -> StudyOptions:
    for folder in (inputs, small_areas):
        if folder and not folder.is_dir():
            raise CohorteError(f"The input folder {str(folder)!r} does not exist. Check the path.")
    if wrong := [item for item in overrides or [] if "=" not in item]:
        raise CohorteError(f"--set takes NAME=VALUE, not {wrong[0]!r}.")
    settings = tuple((name, value) for item in overrides or [] for name, value in [item.split("=", 1)])
    folders = [str(folder.resolve()) if folder else None for folder in (inputs, small_areas)]
    return StudyOptions(folders[0], edition, folders[1], settings)
