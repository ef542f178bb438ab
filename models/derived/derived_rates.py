from cohorte.stages.derived_rates import derived_rates


def model(dbt, session):
    dbt.config(materialized="work_table")
    return derived_rates(
        settings=dbt.source("inputs", "settings").pl(),
        stated=dbt.source("inputs", "stated_rates").pl(),
        totals=dbt.source("inputs", "derived_totals").pl(),
        trends=dbt.ref("derived_trends").pl(),
    )
