from pathlib import Path
from typing import Annotated

import typer

from cohorte.base.errors import CohorteError
from cohorte.base.numbers import readable
from cohorte.cli.shared import DEFAULT_DB, Boundaries, Database, Language, say

MOST_MEGABYTES_BY_MAIL = 25


def report(
    file: Annotated[Path, typer.Argument(help="The HTML file to write.", dir_okay=False)] = Path(
        "report.html"
    ),
    boundaries: Boundaries = None,
    language: Language = "en",
    db: Database = DEFAULT_DB,
    area: Annotated[
        str | None, typer.Option(help="A place's name or code, to write its profile alone.")
    ] = None,
) -> None:
    """Write one HTML file that works offline, with a page for each place."""
    from cohorte.publish.report import write_report
    from cohorte.results.database import open_results

    if file.resolve() == db.resolve():
        raise CohorteError(f"{file} is the database. Choose another name for the report.")
    with open_results(db) as results:
        write_report(results, file, language, boundaries, area)
    say(f"Wrote {file}. Open it in a browser.")
    if (megabytes := file.stat().st_size / 1e6) > MOST_MEGABYTES_BY_MAIL:
        say(f"It has {readable(megabytes, 0)} MB. For a file that can be mailed, name one place with --area.")
