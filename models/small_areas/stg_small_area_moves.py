from cohorte.stages.staging import open_study


def model(dbt, session):
    study = open_study(dbt.ref("study").pl())
    return study.small_areas.folder.moves
