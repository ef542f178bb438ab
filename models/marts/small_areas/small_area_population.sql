with
    components as (select * from {{ ref("small_area_components") }}),

    observed as (
        select
            year,
            members.area,
            level,
            sex,
            age as first_age,
            {{ rounded("sum(round(value, 6))") }} as population
        from {{ source("inputs", "small_area_history") }} as history
        inner join {{ source("inputs", "small_areas") }} as members on members.member = history.area
        where measure = 'population'
        group by all
    ),

    all_years as (
        select
            'observed' as scenario,
            year,
            area,
            level,
            sex,
            {{ age_group_name("first_age") }} as age_group,
            population,
            first_age
        from observed
        union all
        select scenario, year, area, level, sex, age_group, population_start, first_age
        from components
        where year = {{ setting("base_year", "integer") }}
        union all
        select scenario, year + 1, area, level, sex, age_group, population_end, first_age
        from components
    )

select *, {{ stock_date() }} as date
from all_years
