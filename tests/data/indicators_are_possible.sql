-- Among a few people chance can give any rate, so the bounds on rates hold from 1,000 people.
with
    indicators as (
        select scenario, year, area, sex, indicator, value, unit
        from {{ ref("indicators") }}
        union all
        select scenario, year, area, sex, indicator, value, unit
        from {{ ref("small_area_indicators") }}
    ),

    sizes as (
        select scenario, area, sex, min(value) as people
        from indicators
        where indicator = 'population'
        group by all
    ),

    bounded as (
        select
            *,
            if(
                regexp_matches(indicator, '^(net_|natural_increase|population_growth)'), -1, 0
            ) as lowest_share,
            case
                when indicator like 'life_expectancy%'
                then 120
                when indicator like '%childbearing%'
                then 60
                when unit = 'years'
                then 101
                when
                    indicator like 'share%'
                    or indicator in ('double_ageing_ratio', 'births_to_foreign_born_mothers')
                then 100
                when unit = 'persons'
                then 1e11
                when coalesce(people, 0) < 1000
                then 1e300
                when unit = 'children per woman' and indicator = 'tfr'
                then 20
                when indicator in ('crude_birth_rate', 'crude_death_rate', 'natural_increase_rate')
                then 1000
                when indicator like '%_rate' and indicator <> 'infant_mortality_rate'
                then 10000
                else 1e300
            end as highest
        from indicators
        left join sizes using (scenario, area, sex)
    )

select scenario, year, area, sex, indicator, value
from bounded
where not value between lowest_share * highest - 1e-5 and highest + 1e-5
