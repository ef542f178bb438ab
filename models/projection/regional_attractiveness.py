from cohorte.stages.attractiveness import regional_attractiveness
from cohorte.stages.projection import RegionalTables


def model(dbt, session):
    dbt.config(materialized="work_table")
    assumptions = RegionalTables(
        settings=dbt.source("inputs", "settings").pl(),
        base_population=dbt.ref("base_population").pl(),
        paths=dbt.ref("hypothesis_paths").pl(),
        fertility_rates=dbt.ref("regional_fertility").pl(),
        life_tables=dbt.ref("national_life_tables").pl(),
        brass_trends=dbt.ref("brass_trends").pl(),
        patterns=dbt.ref("regional_migration_patterns").pl(),
        destinations=dbt.ref("destination_coefficients").pl(),
        schedules=dbt.ref("assumed_schedules").pl(),
    )
    return regional_attractiveness(
        assumptions, dbt.ref("national_accounts").pl(), dbt.ref("observed_balances").pl()
    )
