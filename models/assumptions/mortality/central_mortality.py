from cohorte.stages.mortality import MortalityTables, central_mortality


def model(dbt, session):
    dbt.config(materialized="work_table")
    tables = MortalityTables(
        history=dbt.ref("mortality_history").pl(),
        runs=dbt.ref("projection_years").pl(),
        base=dbt.ref("base_life_tables").pl(),
        model_tables=dbt.source("inputs", "model_life_tables").pl(),
        curves=dbt.ref("mortality_curves").pl(),
        standards=dbt.source("inputs", "standard_schedules").pl(),
    )
    return central_mortality(
        dbt.source("inputs", "settings").pl(), dbt.source("inputs", "hypotheses").pl(), tables
    )
