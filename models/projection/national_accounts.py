from cohorte.stages.projection import NationalTables, national_accounts


def model(dbt, session):
    dbt.config(materialized="work_table")
    return national_accounts(
        NationalTables(
            settings=dbt.source("inputs", "settings").pl(),
            base_population=dbt.ref("base_population").pl(),
            paths=dbt.ref("hypothesis_paths").pl(),
            fertility_rates=dbt.ref("national_fertility").pl(),
            life_tables=dbt.ref("national_life_tables").pl(),
            calendars=dbt.ref("migration_calendars").pl(),
            past_immigrants=dbt.ref("past_immigrants").pl(),
            starts=dbt.ref("hypothesis_starts").pl(),
            schedules=dbt.ref("assumed_schedules").pl(),
        )
    )
