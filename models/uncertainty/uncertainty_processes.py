from cohorte.stages.uncertainty import uncertainty_processes


def model(dbt, session):
    dbt.config(materialized="work_table")
    return uncertainty_processes(
        dbt.source("inputs", "settings").pl(),
        starts=dbt.ref("hypothesis_starts").pl(),
        paths=dbt.ref("hypothesis_paths").pl(),
    )
