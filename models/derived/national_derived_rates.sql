-- The regions' rates, weighted by their people in the central scenario's nearest year, or else at the base.
with
    central as (
        select year, area, sex, age, sum(population) as population
        from {{ ref("population") }}
        where
            scenario = 'central'
            and area in (select area from {{ source("inputs", "areas") }} where is_region)
            and area <> {{ the_nation() }}
            and exists (from {{ ref("derived_rates") }})
        group by all
    ),

    weights as (
        select year as known, area, sex, age, population + 1e-9 as weight
        from central
        union all
        select year, area, sex, age, sum(population) + 1e-9
        from {{ ref("observed_population") }}
        where year = {{ setting("base_year") }} and area <> {{ the_nation() }} and not exists (from central)
        group by all
    )

select is_observed, year, quantity, category, sex, age, weighted_avg(rate, weight) as rate
from ({{ derived_rates_by_age() }})
inner join weights using (area, sex, age)
where known = least(greatest(year, (select min(known) from weights)), (select max(known) from weights))
group by all
