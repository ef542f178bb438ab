from cohorte.base.notes import notes_frame
from cohorte.stages.staging import open_study


def model(dbt, session):
    study = open_study(dbt.ref("study").pl())
    return notes_frame(study.notes)
