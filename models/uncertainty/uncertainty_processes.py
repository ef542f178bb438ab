from cohorte.stages.uncertainty import uncertainty_processes


def model(dbt, session):
    return uncertainty_processes(dbt.ref("stg_settings").pl(), starts=dbt.ref("hypothesis_starts").pl())
