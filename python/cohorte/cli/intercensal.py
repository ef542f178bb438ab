from pathlib import Path
from typing import Annotated

import typer

from cohorte.base.errors import CohorteError
from cohorte.cli.shared import DEFAULT_DB, Database, Project, project_folder, say, study_options


def intercensal(
    inputs: Annotated[Path, typer.Option(help="A folder with a census, and events or a population series.")],
    population: Annotated[
        Path | None, typer.Option(help="Also write a CSV that a projection can start from.")
    ] = None,
    db: Database = DEFAULT_DB,
    project: Project = None,
) -> None:
    """Estimate the population between censuses. The rest of the database is kept."""
    from cohorte.base.text_tables import as_table
    from cohorte.building.dbt_runner import INTERCENSAL_ALONE, run_dbt
    from cohorte.building.swap import building
    from cohorte.publish.export import export_as_input
    from cohorte.publish.printing import closures
    from cohorte.results.database import open_results
    from cohorte.study.censuses import has_census

    options, source = study_options(inputs, None, None, None), project_folder(project)
    if not has_census(inputs):
        raise CohorteError(f"Missing table: census. Add a file whose name starts with `census` to {inputs}.")
    with building(db) as workspace:
        run_dbt(source, workspace, options.as_vars(), INTERCENSAL_ALONE)
    with open_results(db) as results:
        for subject, detail in (
            results.mart("intercensal_provenance", topic="intercensal").select("subject", "detail").rows()
        ):
            say(f"{subject}: {detail}")
        say(f"\n{as_table(closures(results))}\n\nThe estimates are in marts.intercensal_population of {db}.")
        if population:
            export_as_input(results, population)
