from pathlib import Path
from typing import Annotated

import typer

from cohorte.base.shell import quoted
from cohorte.cli.shared import say


def fetch(
    directory: Path,
    ige: Annotated[bool, typer.Option("--ige", help="Also IGE's tables for Galicia's comarcas.")] = False,
    refresh: Annotated[bool, typer.Option("--refresh", help="Download again what is already there.")] = False,
    timeout: Annotated[
        float, typer.Option(min=0.01, help="Seconds of silence before an attempt fails.")
    ] = 60,
    attempts: Annotated[int, typer.Option(min=1, max=10, help="Attempts for each table.")] = 5,
    mirror: Annotated[
        str | None, typer.Option(help="An address that serves /files, /api, /ige and /eurostat instead.")
    ] = None,
    new_list: Annotated[bool, typer.Option("--new-list", help="Take this version's list of tables.")] = False,
) -> None:
    """Download INE's tables for Spain. The list is the folder's downloads.csv, written on the first run."""
    from cohorte.reading import download
    from cohorte.reading import fetch as fetching

    mirrored = (
        [f"{mirror.rstrip('/')}/{path}" for path in ("files", "api", "ige", "eurostat")] if mirror else []
    )
    fetching.fetch(
        directory,
        ige,
        refresh,
        fetching.Services(*mirrored),
        download.Patience(attempts, timeout),
        say,
        new_list,
    )
    say(f"Next: cohorte check {quoted(directory)}")
