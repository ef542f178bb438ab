from cohorte.stages.projection import RegionalTables, regional_accounts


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
        attractiveness=dbt.ref("regional_attractiveness").pl(),
        schedules=dbt.ref("assumed_schedules").pl(),
    )
    starts = dbt.ref("scenario_starts").pl()
    scenarios = sorted(starts.filter(starts["is_regional"] | starts["has_area_rows"])["scenario"])
    return regional_accounts(assumptions, dbt.ref("national_accounts").pl(), scenarios)
