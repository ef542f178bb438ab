-- A projected age that has no women shows the nation's rate, which any woman there would have had.
with
    projected as (select * from {{ ref("projected_births") }}),

    all_years as (
        select 'observed' as scenario, year, area, level, birthplace, age, births, exposure
        from {{ ref("observed_fertility_rates") }}
        inner join {{ source("inputs", "areas") }} using (area)
        union all
        select scenario, year, area, level, birthplace, age, sum(births), sum(exposure)
        from projected
        where birthplace <> 'all'
        group by all
        union all
        select scenario, year, area, level, 'all', age, sum(births), sum(exposure)
        from projected
        group by all
    )

select
    scenario,
    year,
    area,
    level,
    birthplace as mother_birthplace,
    age as mother_age,
    {{ rounded("exposure") }} as exposure,
    {{ rounded("coalesce(" ~ ratio("births", "all_years.exposure") ~ ", assumed.fertility_rate, 0)", 10) }}
    as fertility_rate
from all_years
left join {{ ref("national_fertility") }} as assumed using (scenario, year, birthplace, age)
