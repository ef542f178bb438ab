{% set from_15 = ["share_under_15", "old_age_dependency_from_15"] %}
{% set bands = ["share_working_age", "ageing_index", "youth_dependency", "old_age_dependency", "total_dependency"] %}
{% set others = [
    "population", "mean_age", "share_young", "share_old", "births", "deaths", "natural_increase", "net_migration",
    "net_internal_migration", "tfr", "mean_age_at_childbearing", "life_expectancy_at_birth"
] %}
with
    main as (
        select scenario, year, area, sex, indicator, value, unit
        from {{ ref("indicators") }}
        where indicator in {{ bands + others }}
        union all
        select scenario, year, area, sex, indicator, {{ rounded("value") }}, 'per cent'
        from
            (
                unpivot {{ ref("structure_indicators") }}
                on {{ from_15 | join(", ") }} into name indicator value value
            )
    ),

    areas as (
        select area, level, {{ is_ige() }} or min(estimated_from) = 0 as has_split_ages
        from {{ source("inputs", "small_area_stocks") }}
        inner join {{ small_area_levels() }} using (area)
        group by area, level
    )

select
    scenario,
    year,
    area,
    level,
    sex,
    indicator,
    value,
    unit,
    has_split_ages
    and case
        when indicator = 'share_young'
        then {{ splits_a_group("working_age_start") }}
        when indicator in ('share_old', 'old_age_dependency_from_15')
        then {{ splits_a_group("old_age_start") }}
        when indicator in {{ bands }}
        then {{ splits_a_group("working_age_start") }} or {{ splits_a_group("old_age_start") }}
        else false
    end as is_estimated
from main
inner join areas using (area)
