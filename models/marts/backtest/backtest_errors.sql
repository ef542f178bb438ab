{% set age_group = "coalesce(if(first_age = 100, '100+', first_age || '-' || (first_age + 4)), 'all') as age_group" %}
with
    members as (select * from {{ source("backtest", "area_members") }}),

    by_group as (
        select method, base_year, year, members.area, level, {{ age_group }}, sum(population) as population
        from (select *, age - age % 5 as first_age from {{ source("backtest", "populations") }}) as people
        inner join members on members.member = people.area
        group by method, base_year, year, members.area, level, rollup (first_age)
    ),

    intervals as (
        select
            'cohorte' as method,
            base_year,
            year,
            area,
            age_group,
            max(population) filter (where quantile = 0.1) as lower,
            max(population) filter (where quantile = 0.9) as upper,
            max(population) filter (where quantile = 0.025) as lower_95,
            max(population) filter (where quantile = 0.975) as upper_95
        from {{ source("backtest", "intervals") }}
        group by all
    )

select
    forecasts.method,
    forecasts.base_year,
    year,
    year - forecasts.base_year as horizon,
    area,
    forecasts.level,
    age_group,
    {{ rounded("forecasts.population") }} as forecast,
    {{ rounded("truth.population") }} as observed,
    lower,
    upper,
    lower_95,
    upper_95
from (select * from by_group where method <> 'observed') as forecasts
left join intervals using (method, base_year, year, area, age_group)
inner join (select * from by_group where method = 'observed') as truth using (year, area, age_group)
