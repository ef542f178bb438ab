from pathlib import Path
from typing import Annotated

import typer

from cohorte.base.errors import CohorteError
from cohorte.cli.shared import DEFAULT_DB, Boundaries, Database, Language, say


def report(
    file: Annotated[Path, typer.Argument(help="The HTML file to write.", dir_okay=False)] = Path(
        "report.html"
    ),
    boundaries: Boundaries = None,
    language: Language = "en",
    db: Database = DEFAULT_DB,
) -> None:
    """Write one HTML file of charts that works offline."""
    from cohorte.publish.report import write_report
    from cohorte.results.database import open_results

    if file.resolve() == db.resolve():
        raise CohorteError(f"{file} is the database. Choose another name for the report.")
    with open_results(db) as results:
        write_report(results, file, language, boundaries)
    say(f"Wrote {file}. Open it in a browser.")
