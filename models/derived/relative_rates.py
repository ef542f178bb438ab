from cohorte.stages.relative_rates import relative_rates


def model(dbt, session):
    dbt.config(materialized="work_table")
    return relative_rates(
        dbt.source("inputs", "small_area_derived").pl(),
        dbt.ref("derived_rates"),
        dbt.source("inputs", "small_areas"),
        dbt.source("inputs", "small_area_stocks"),
        dbt.ref("observed_population"),
        dbt.source("inputs", "special_people"),
    )
