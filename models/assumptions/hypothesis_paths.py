from cohorte.stages.hypotheses import hypothesis_paths


def model(dbt, session):
    return hypothesis_paths(
        dbt.ref("stg_settings").pl(),
        dbt.ref("stg_hypotheses").pl(),
        starts=dbt.ref("hypothesis_starts").pl(),
        trends=dbt.ref("central_mortality").pl(),
    )
