from cohorte.stages.settled import settled_migrants


def model(dbt, session):
    dbt.config(materialized="work_table")
    emigration = dbt.ref("recent_migration_rates").filter("is_nation and flow = 'emigration'")
    return settled_migrants(
        dbt.source("inputs", "settings").pl(), dbt.ref("national_history").pl(), emigration.pl()
    )
