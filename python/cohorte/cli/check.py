import json
from pathlib import Path
from typing import Annotated, Literal

import typer

from cohorte.base.errors import CohorteError
from cohorte.cli.shared import Edition, Overrides, Project, SmallAreas, project_folder, say, study_options


def check(
    directory: Path,
    edition: Edition = None,
    small_areas: SmallAreas = None,
    overrides: Overrides = None,
    project: Project = None,
    format_: Annotated[Literal["text", "json"], typer.Option("--format")] = "text",
    show: Annotated[
        bool, typer.Option("--show", help="Write a page of each file's cells, as they are read.")
    ] = False,
    page: Annotated[Path, typer.Option(help="Where --show writes.", dir_okay=False)] = Path("check.html"),
) -> None:
    """Say how each file of a folder is read, what will be estimated, and every doubt and problem."""
    from cohorte.base.project import read_seeds
    from cohorte.study.folder_check import check_folder, shown_folder

    options = study_options(directory, edition, small_areas, overrides)
    seeds = read_seeds(project_folder(project))
    found = check_folder(options, seeds, as_data=format_ == "json")
    if format_ == "json":
        told = {name: getattr(found, name) for name in ("by_sex_and_age", "assumed", "warnings", "problems")}
        typer.echo(json.dumps(found.totals | told, indent=2))
    else:
        say("\n".join(found.lines))
    if show:
        from cohorte.publish.check_page import write_check_page

        if page.suffix.lower() not in (".html", ".htm"):
            raise CohorteError(
                f"--page is {page}, which may be a file of yours. Give a name that ends in .html."
            )
        write_check_page(page, directory.resolve().name, shown_folder(options, seeds), found)
        typer.echo(f"\nWrote {page}. Open it in a browser.", err=format_ == "json")
    raise typer.Exit(1 if found.problems else 0)
