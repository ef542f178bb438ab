from cohorte.editions.hypotheses import rows_frame
from cohorte.stages.staging import open_study


def model(dbt, session):
    study = open_study(dbt.ref("study").pl())
    return rows_frame(study.rows)
