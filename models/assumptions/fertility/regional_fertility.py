from cohorte.stages.fertility import regional_fertility


def model(dbt, session):
    dbt.config(materialized="work_table")
    return regional_fertility(
        trends=dbt.ref("regional_fertility_trends").pl(), base_rates=dbt.ref("base_fertility_rates").pl()
    )
