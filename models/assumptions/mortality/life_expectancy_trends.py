from cohorte.stages.mortality import life_expectancy_trends


def model(dbt, session):
    return life_expectancy_trends(
        dbt.ref("stg_settings").pl(),
        dbt.ref("stg_hypotheses").pl(),
        history=dbt.ref("mortality_history").filter("age = 0").pl(),
        runs=dbt.ref("projection_years").pl(),
        base=dbt.ref("base_life_tables").pl(),
    )
