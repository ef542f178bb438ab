from cohorte.stages.settled import settled_migrants


def model(dbt, session):
    emigration = dbt.ref("recent_migration_rates").filter("is_nation and flow = 'emigration'")
    return settled_migrants(dbt.ref("stg_settings").pl(), dbt.ref("national_history").pl(), emigration.pl())
