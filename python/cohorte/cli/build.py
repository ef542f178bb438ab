from cohorte.cli.shared import (
    DEFAULT_DB,
    Database,
    Edition,
    Inputs,
    Overrides,
    Project,
    SmallAreas,
    project_folder,
    say,
    study_options,
)
from cohorte.cli.summary import summary


def build(
    inputs: Inputs = None,
    edition: Edition = None,
    small_areas: SmallAreas = None,
    overrides: Overrides = None,
    db: Database = DEFAULT_DB,
    project: Project = None,
) -> None:
    """Run the whole projection and its checks. The database is replaced only on success."""
    from cohorte.building.dbt_runner import RESULTS_ALONE, run_dbt
    from cohorte.building.swap import building

    options, source = study_options(inputs, edition, small_areas, overrides), project_folder(project)
    with building(db) as workspace:
        notes = run_dbt(source, workspace, options.as_vars(), [] if project else RESULTS_ALONE)
    for note in notes:
        if not note.startswith("Warning: "):
            say(note)
    summary(db)
