from cohorte.stages.areas import constrained_table


def model(dbt, session):
    dbt.config(materialized="work_table")
    return constrained_table(
        "planned_moves",
        scenario_starts=dbt.ref("scenario_starts"),
        settings=dbt.source("inputs", "settings"),
        area_hypotheses=dbt.source("inputs", "area_hypotheses"),
        area_members=dbt.ref("area_members"),
        base_population=dbt.ref("base_population"),
        hypothesis_paths=dbt.ref("hypothesis_paths"),
        national_fertility=dbt.ref("national_fertility"),
        national_life_tables=dbt.ref("national_life_tables"),
        national_accounts=dbt.ref("national_accounts"),
        regional_fertility=dbt.ref("regional_fertility"),
        brass_trends=dbt.ref("brass_trends"),
        regional_migration_patterns=dbt.ref("regional_migration_patterns"),
        destination_coefficients=dbt.ref("destination_coefficients"),
        regional_attractiveness=dbt.ref("regional_attractiveness"),
        regional_accounts=dbt.ref("regional_accounts"),
        assumptions=dbt.source("inputs", "assumptions"),
        assumed_schedules=dbt.ref("assumed_schedules"),
        derived_rates=dbt.ref("derived_rates"),
        relative_rates=dbt.ref("relative_rates"),
        dwelling_types=dbt.source("inputs", "dwelling_types"),
        dwelling_stocks=dbt.source("inputs", "dwelling_stocks"),
        special_people=dbt.source("inputs", "special_people"),
        small_area_origins=dbt.source("inputs", "small_area_origins"),
        small_areas=dbt.source("inputs", "small_areas"),
        small_area_stocks=dbt.source("inputs", "small_area_stocks"),
        small_area_shares=dbt.source("inputs", "small_area_shares"),
        small_area_means=dbt.ref("small_area_means"),
        small_area_moves=dbt.source("inputs", "small_area_moves"),
        small_area_fertility_trends=dbt.ref("small_area_fertility_trends"),
        small_area_brass_lines=dbt.ref("small_area_brass_lines"),
    )
