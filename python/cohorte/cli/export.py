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
    assumptions: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Write a scenario's assumptions by age there instead, as input tables."
        ),
    ] = None,
    scenario: Annotated[str | None, typer.Option(help="With --assumptions: by default, central.")] = None,
    area: Annotated[
        str | None, typer.Option(help="With --assumptions: make a study of this area alone.")
    ] = None,
    db: Database = DEFAULT_DB,
) -> None:
    """Write the results as an Excel workbook, or as one CSV or Parquet file a mart."""
    from cohorte.base.axes import CENTRAL
    from cohorte.publish import export as exporting
    from cohorte.publish.assumptions import export_assumptions
    from cohorte.results.database import open_results

    if mart and format_ == "xlsx":
        raise CohorteError("--mart is for csv and parquet. Add --format csv.")
    if assumptions and (mart or whole_numbers or format_ == "parquet" or directory != Path("export")):
        raise CohorteError("--assumptions writes CSV files to its own folder. Leave the other arguments out.")
    if not assumptions and (scenario or area):
        raise CohorteError("--scenario and --area are for --assumptions. Add it, or leave them out.")
    with open_results(db) as results:
        if assumptions:
            paths = export_assumptions(results, assumptions, scenario or CENTRAL, area)
        else:
            paths = exporting.export(results, directory, format_, mart or (), language, whole_numbers)
        for path in paths:
            say(f"Wrote {path}")
