from cohorte.stages.past_immigrants import past_immigrants


def model(dbt, session):
    dbt.config(materialized="work_table")
    emigration = dbt.ref("recent_migration_rates").filter("is_nation and flow = 'emigration'")
    return past_immigrants(
        dbt.source("inputs", "settings").pl(), dbt.ref("national_history").pl(), emigration.pl()
    )
