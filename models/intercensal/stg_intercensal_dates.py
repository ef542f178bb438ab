from cohorte.stages.staging import open_intercensal


def model(dbt, session):
    inputs = open_intercensal(dbt.ref("study_definition").pl())
    return inputs.dates
