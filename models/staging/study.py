from cohorte.stages.staging import open_study


def model(dbt, session):
    definition = dbt.ref("study_definition").pl()
    open_study(definition)
    return definition
