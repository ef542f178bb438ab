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
        assumed_schedules=dbt.ref("assumed_schedules").pl(),
    )
    return models.paths_for(dbt.source("inputs", "hypotheses").pl())
