with
    observed as (
        select * replace ({{ rounded("population") }} as population)
        from {{ ref("observed_population") }}
        inner join (select area, level from {{ source("inputs", "areas") }}) using (area)
    ),

    accounts as (select * from {{ ref("accounts") }}),

    starts as (select scenario, area, min(year) as year from accounts group by all),

    all_years as (
        select 'observed' as scenario, *
        from observed
        union all by name
        select *
        from observed
        inner join starts using (area, year)
        union all by name
        select
            scenario,
            year + 1 as year,
            area,
            level,
            sex,
            birthplace,
            cohort_age as age,
            population_end as population
        from accounts
        union all by name
        select * exclude (estimated_from), age >= estimated_from as is_estimated
        from
            (
                select
                    * exclude (people),
                    'all' as birthplace,
                    {{ schedule_ages("people") }} as age,
                    unnest(people) as population
                from {{ small_area_stocks() }}
            )
    )

select
    scenario,
    year,
    area,
    level,
    sex,
    birthplace,
    age,
    year - age - 1 as birth_year,
    population,
    {{ stock_date() }} as date,
    is_estimated
from all_years
