from cohorte.stages.uncertainty import UncertaintyTables, trajectory_quantiles
from cohorte.stages.variants import Basis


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
    given = UncertaintyTables(
        dbt.ref("stg_hypotheses").pl(),
        dbt.ref("area_members").pl(),
        dbt.ref("uncertainty_processes").pl(),
        dbt.ref("national_accounts").pl(),
        dbt.ref("regional_fertility").pl(),
        dbt.ref("brass_trends").pl(),
        dbt.ref("regional_migration_patterns").pl(),
        dbt.ref("destination_coefficients").pl(),
        dbt.ref("regional_volatility").pl(),
    )
    return trajectory_quantiles(basis, given)
