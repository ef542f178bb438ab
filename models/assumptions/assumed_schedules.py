from cohorte.stages.assumed_runs import AssumedTables
from cohorte.stages.assumed_schedules import assumed_schedules
from cohorte.stages.national_models import NationalModels


def model(dbt, session):
    dbt.config(materialized="work_table")
    models = NationalModels(
        settings=dbt.source("inputs", "settings").pl(),
        hypothesis_starts=dbt.ref("hypothesis_starts").pl(),
        base_population=dbt.ref("base_population").pl(),
        base_fertility_rates=dbt.ref("base_fertility_rates").pl(),
        fertility_age_trends=dbt.ref("fertility_age_trends").pl(),
        central_mortality=dbt.ref("central_mortality").pl(),
        migration_calendars=dbt.ref("migration_calendars").pl(),
        past_immigrants=dbt.ref("past_immigrants").pl(),
    )
    tables = AssumedTables(
        assumptions=dbt.source("inputs", "assumptions").pl(),
        assumed_components=dbt.source("inputs", "assumed_components").pl(),
        hypotheses=dbt.source("inputs", "hypotheses").pl(),
        area_members=dbt.ref("area_members").pl(),
        small_areas=dbt.source("inputs", "small_areas").pl(),
        observed_balances=dbt.ref("observed_balances").pl(),
        regional_fertility=dbt.ref("regional_fertility").pl(),
        brass_trends=dbt.ref("brass_trends").pl(),
        regional_migration_patterns=dbt.ref("regional_migration_patterns").pl(),
        destination_coefficients=dbt.ref("destination_coefficients").pl(),
    )
    return assumed_schedules(models, tables)
