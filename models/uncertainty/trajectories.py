from cohorte.stages.national_models import NationalModels
from cohorte.stages.uncertainty import UncertaintyTables, trajectories


def model(dbt, session):
    dbt.config(materialized="work_table")
    models = NationalModels(
        settings=dbt.source("inputs", "settings").pl(),
        hypothesis_paths=dbt.ref("hypothesis_paths").pl(),
        hypothesis_starts=dbt.ref("hypothesis_starts").pl(),
        base_population=dbt.ref("base_population").pl(),
        base_fertility_rates=dbt.ref("base_fertility_rates").pl(),
        fertility_age_trends=dbt.ref("fertility_age_trends").pl(),
        central_mortality=dbt.ref("central_mortality").pl(),
        migration_calendars=dbt.ref("migration_calendars").pl(),
        past_immigrants=dbt.ref("past_immigrants").pl(),
        assumed_schedules=dbt.ref("assumed_schedules").pl(),
    )
    tables = UncertaintyTables(
        hypotheses=dbt.source("inputs", "hypotheses").pl(),
        scenario_starts=dbt.ref("scenario_starts").pl(),
        trajectory_bands=dbt.ref("trajectory_bands").pl(),
        uncertainty_processes=dbt.ref("uncertainty_processes").pl(),
        national_accounts=dbt.ref("national_accounts").pl(),
        regional_fertility=dbt.ref("regional_fertility").pl(),
        brass_trends=dbt.ref("brass_trends").pl(),
        regional_migration_patterns=dbt.ref("regional_migration_patterns").pl(),
        destination_coefficients=dbt.ref("destination_coefficients").pl(),
        regional_volatility=dbt.ref("regional_volatility").pl(),
        regional_attractiveness=dbt.ref("regional_attractiveness").pl(),
    )
    return trajectories(models, tables)
