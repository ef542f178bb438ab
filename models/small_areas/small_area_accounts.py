from cohorte.stages.small_areas import SmallAreaTables, small_area_accounts


def model(dbt, session):
    dbt.config(materialized="work_table")
    return small_area_accounts(
        SmallAreaTables(
            areas=dbt.source("inputs", "small_areas").pl(),
            means=dbt.ref("small_area_means").pl(),
            moves=dbt.source("inputs", "small_area_moves").pl(),
            fertility_trends=dbt.ref("small_area_fertility_trends").pl(),
            brass_lines=dbt.ref("small_area_brass_lines").pl(),
            parent_accounts=dbt.ref("parent_accounts").pl(),
            parent_moves=dbt.ref("parent_moves").pl(),
        )
    )
