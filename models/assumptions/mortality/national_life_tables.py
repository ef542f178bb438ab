from cohorte.stages.mortality import national_life_tables


def model(dbt, session):
    return national_life_tables(
        dbt.ref("stg_settings").pl(),
        paths=dbt.ref("hypothesis_paths").pl(),
        runs=dbt.ref("projection_years").pl(),
        base=dbt.ref("base_life_tables").pl(),
        given=dbt.ref("stg_model_life_tables").pl(),
        curves=dbt.ref("mortality_curves").pl(),
    )
