from cohorte.stages.mortality import horizon_life_tables


def model(dbt, session):
    return horizon_life_tables(
        dbt.ref("stg_settings").pl(),
        paths=dbt.ref("hypothesis_paths").pl(),
        given=dbt.ref("stg_model_life_tables").pl(),
        curves=dbt.ref("mortality_curves").pl(),
    )
