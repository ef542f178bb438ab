from pathlib import Path
from typing import Annotated, Literal

import typer

from cohorte.base.errors import CohorteError
from cohorte.cli.shared import DEFAULT_DB, Database, Language, say


def export(
    directory: Annotated[Path, typer.Argument(help="The folder to write to.")] = Path("export"),
    format_: Annotated[Literal["parquet", "csv", "xlsx"], typer.Option("--format")] = "xlsx",
    mart: Annotated[
        list[str] | None, typer.Option(help="Only this mart, for csv and parquet. May be repeated.")
    ] = None,
    language: Language = "en",
    whole_numbers: Annotated[
        bool, typer.Option("--whole-numbers", help="Round persons so that they still add up.")
    ] = False,
    db: Database = DEFAULT_DB,
) -> None:
    """Write the results as an Excel workbook, or as one CSV or Parquet file a mart."""
    from cohorte.publish import export as exporting
    from cohorte.results.database import open_results

    if mart and format_ == "xlsx":
        raise CohorteError("--mart is for csv and parquet. Add --format csv.")
    with open_results(db) as results:
        for path in exporting.export(results, directory, format_, mart or (), language, whole_numbers):
            say(f"Wrote {path}")
