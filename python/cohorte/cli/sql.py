from typing import Annotated, Literal

import typer

from cohorte.cli.shared import DEFAULT_DB, Database


def sql(
    query: str,
    format_: Annotated[Literal["table", "csv", "json"], typer.Option("--format")] = "table",
    db: Database = DEFAULT_DB,
) -> None:
    """Run a query, read-only. Marts need no schema name."""
    from cohorte.publish.printing import formatted
    from cohorte.results.database import open_results

    with open_results(db) as results:
        typer.echo(formatted(results.sql(query), format_))
        if results.is_sample:
            typer.echo("From a SAMPLE, not official statistics.", err=True)
