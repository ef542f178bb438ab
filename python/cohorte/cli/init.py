from pathlib import Path
from typing import Annotated

import typer

from cohorte.base.shell import quoted
from cohorte.cli.shared import say


def init(
    directory: Path,
    dbt: Annotated[bool, typer.Option("--dbt", help="Also copy the dbt project, to extend it.")] = False,
) -> None:
    """Write a starter study: example tables, and settings, hypotheses and scenarios to edit."""
    from cohorte.building.project_copies import copy_project
    from cohorte.sample.starter import write_starter

    inputs = quoted(write_starter(directory, copy_project if dbt else None))
    project = f" --project {quoted(directory)}" if dbt else ""
    say(f"Wrote a study with sample tables. Put your own in their place, then:\n  cohorte check {inputs}")
    say(f"  cohorte build --inputs {inputs}{project}")
