from cohorte.stages.ige import IgeTables
from cohorte.stages.small_areas import SmallAreaTables, small_area_accounts, streamed


def model(dbt, session):
    dbt.config(materialized="work_table")
    tables = SmallAreaTables(
        settings=dbt.source("inputs", "settings").pl(),
        small_areas=dbt.source("inputs", "small_areas").pl(),
        small_area_stocks=dbt.source("inputs", "small_area_stocks").pl(),
        small_area_shares=dbt.source("inputs", "small_area_shares").pl(),
        ige=IgeTables(
            small_area_means=dbt.ref("small_area_means").pl(),
            small_area_moves=dbt.source("inputs", "small_area_moves").pl(),
            small_area_fertility_trends=dbt.ref("small_area_fertility_trends").pl(),
            small_area_brass_lines=dbt.ref("small_area_brass_lines").pl(),
        ),
        assumptions=dbt.source("inputs", "assumptions").pl(),
        assumed_schedules=dbt.ref("assumed_schedules").pl(),
    )
    frames = small_area_accounts(
        tables,
        accounts=dbt.ref("parent_accounts").pl(),
        moves=dbt.ref("parent_moves").pl(),
        life_tables=dbt.ref("national_life_tables").pl(),
        fertility=dbt.ref("national_fertility").pl(),
    )
    return streamed(frames)
