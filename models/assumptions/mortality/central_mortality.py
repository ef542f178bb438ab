from cohorte.stages.mortality import MortalityTables, central_mortality


def model(dbt, session):
    given = MortalityTables(
        history=dbt.ref("mortality_history").pl(),
        runs=dbt.ref("projection_years").pl(),
        base=dbt.ref("base_life_tables").pl(),
        model_tables=dbt.ref("stg_model_life_tables").pl(),
        curves=dbt.ref("mortality_curves").pl(),
    )
    return central_mortality(dbt.ref("stg_settings").pl(), dbt.ref("stg_hypotheses").pl(), given)
