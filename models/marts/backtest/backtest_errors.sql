with
    members as (select * from {{ source("backtest", "area_members") }}),

    by_group as (
        select
            method,
            base_year,
            year,
            members.area,
            level,
            {{ five_year_group("first_age") }} as age_group,
            sum(share * population) as population
        from (select *, age - age % 5 as first_age from {{ source("backtest", "populations") }}) as people
        inner join members on members.member = people.area
        group by method, base_year, year, members.area, level, rollup (first_age)
        having
            count(distinct member) = (select count(*) from members as every where every.area = members.area)
    ),

    sizes as (
        select year as base_year, area, population as base_population
        from by_group
        where (method, age_group) = ('observed', 'all')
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
    upper_95,
    {{ rounded("base_population") }} as base_population
from (select * from by_group where method <> 'observed') as forecasts
left join sizes using (base_year, area)
left join intervals using (method, base_year, year, area, age_group)
inner join (select * from by_group where method = 'observed') as truth using (year, area, age_group)
