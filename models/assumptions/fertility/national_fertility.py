from cohorte.stages.fertility import national_fertility


def model(dbt, session):
    dbt.config(materialized="work_table")
    return national_fertility(
        paths=dbt.ref("hypothesis_paths").pl(),
        starts=dbt.ref("hypothesis_starts").pl(),
        base_rates=dbt.ref("base_fertility_rates").pl(),
        age_trends=dbt.ref("fertility_age_trends").pl(),
        schedules=dbt.ref("assumed_schedules").pl(),
    )
