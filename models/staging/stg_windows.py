from cohorte.stages.staging import open_study, windows_frame


def model(dbt, session):
    study = open_study(dbt.ref("study").pl())
    return windows_frame(study)
