from cohorte.stages.mortality import national_life_tables


def model(dbt, session):
    dbt.config(materialized="work_table")
    return national_life_tables(
        paths=dbt.ref("hypothesis_paths").pl(),
        central=dbt.ref("central_mortality").pl(),
        schedules=dbt.ref("assumed_schedules").pl(),
    )
