from cohorte.stages.variants import Basis, sensitivity_populations


def model(dbt, session):
    basis = Basis(
        dbt.ref("stg_settings").pl(),
        dbt.ref("hypothesis_paths").pl(),
        dbt.ref("hypothesis_starts").pl(),
        dbt.ref("base_population").pl(),
        dbt.ref("base_fertility_rates").pl(),
        dbt.ref("fertility_age_trends").pl(),
        dbt.ref("base_life_tables").pl(),
        dbt.ref("horizon_life_tables").pl(),
        dbt.ref("migration_sex_shares").pl(),
        dbt.ref("migration_calendars").pl(),
    )
    return sensitivity_populations(basis)
