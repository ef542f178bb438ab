from cohorte.base.notes import notes_frame
from cohorte.stages.staging import open_intercensal


def model(dbt, session):
    dbt.ref("stg_intercensal_dates")  # Runs first, so that bad inputs fail one model only.
    inputs = open_intercensal(dbt.ref("study_definition").pl())
    return notes_frame(inputs.notes)
