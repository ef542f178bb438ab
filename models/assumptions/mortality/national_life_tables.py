from cohorte.stages.mortality import national_life_tables


def model(dbt, session):
    return national_life_tables(
        paths=dbt.ref("hypothesis_paths").pl(),
        base=dbt.ref("base_life_tables").pl(),
        horizon=dbt.ref("horizon_life_tables").pl(),
    )
