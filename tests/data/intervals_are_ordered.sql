with
    intervals as (
        select
            *, lag(population, 1, 0) over (partition by year, area, sex, age_group order by quantile) as below
        from {{ ref("population_intervals") }}
    ),

    base as (
        select year, area, sum(population) as total
        from {{ ref("population") }}
        where scenario = 'observed' and year = {{ setting("base_year", "integer") }}
        group by all
    )

select *
from intervals
left join base using (year, area)
where
    not coalesce(population >= below, false)
    or (sex = 'all' and age_group = 'all' and abs(population - total) > 0.01)
