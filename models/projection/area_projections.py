from cohorte.stages.areas import area_tables, as_one_table, project_areas
from cohorte.stages.projection import RegionalTables


def model(dbt, session):
    dbt.config(materialized="work_table")
    starts = dbt.ref("scenario_starts").filter("has_area_rows").order("scenario <> 'central', scenario")
    if not (scenarios := starts.pl()["scenario"].to_list()):
        return as_one_table(None)
    regional = RegionalTables(
        settings=dbt.source("inputs", "settings").pl(),
        base_population=dbt.ref("base_population").pl(),
        paths=dbt.ref("hypothesis_paths").pl(),
        fertility_rates=dbt.ref("regional_fertility").pl(),
        life_tables=dbt.ref("national_life_tables").pl(),
        brass_trends=dbt.ref("brass_trends").pl(),
        patterns=dbt.ref("regional_migration_patterns").pl(),
        destinations=dbt.ref("destination_coefficients").pl(),
        attractiveness=dbt.ref("regional_attractiveness").pl(),
    )
    models = {
        "area_hypotheses": dbt.source("inputs", "area_hypotheses"),
        "area_members": dbt.ref("area_members"),
        "derived_rates": dbt.ref("derived_rates"),
        "small_areas": dbt.source("inputs", "small_areas"),
        "small_area_means": dbt.ref("small_area_means"),
        "small_area_moves": dbt.source("inputs", "small_area_moves"),
        "small_area_fertility_trends": dbt.ref("small_area_fertility_trends"),
        "small_area_brass_lines": dbt.ref("small_area_brass_lines"),
    }
    nation, regions = dbt.ref("national_accounts").pl(), dbt.ref("regional_accounts").pl()
    fertility = dbt.ref("national_fertility").pl()
    tables = area_tables(lambda name: models[name].pl(), regional, fertility, nation, regions)
    return as_one_table(project_areas(tables, scenarios))
