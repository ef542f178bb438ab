from cohorte.stages.projection import RegionalTables, regional_accounts


def model(dbt, session):
    assumptions = RegionalTables(
        base_population=dbt.ref("base_population").pl(),
        paths=dbt.ref("hypothesis_paths").pl(),
        fertility_rates=dbt.ref("regional_fertility").pl(),
        life_tables=dbt.ref("regional_life_tables").pl(),
        patterns=dbt.ref("regional_migration_patterns").pl(),
        destinations=dbt.ref("destination_coefficients").pl(),
    )
    return regional_accounts(assumptions, nation=dbt.ref("national_accounts").pl())
