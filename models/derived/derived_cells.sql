-- Where the regions are projected, every area is their sum. Elsewhere the nation has its own rates.
-- Small areas share their parent's value at each age, by their people times any relative rates.
-- Then the factors of any plans multiply households, which special populations have none of.
{% set cell = "quantity, category, sex, age" %}
with
    rates as ({{ derived_rates_by_age() }}),

    factors as (
        select
            scenario,
            year,
            area,
            'households' as quantity,
            sex,
            {{ schedule_ages("factors") }} as age,
            unnest(factors) as factor
        from (select * exclude (areas), unnest(areas) as area from {{ ref("planned_households") }})
    ),

    unhoused as (
        select scenario, year, area, 'households' as quantity, sex, age, sum(population) as unhoused
        from {{ ref("special_populations") }}
        group by all
    ),

    people as (
        select
            scenario,
            scenario = 'observed' as is_observed,
            year,
            area,
            sex,
            age,
            sum(population) as population
        from {{ ref("population") }}
        where area in (select area from {{ projected_areas() }}) and exists (from {{ ref("derived_rates") }})
        group by all
    ),

    regions as (
        select scenario, year, area, {{ cell }}, population, rate
        from people
        inner join rates using (is_observed, year, area, sex, age)
    ),

    projected as (
        select
            *,
            greatest(population - coalesce(unhoused, 0), 0) * rate as plain,
            plain * coalesce(factor, 1) as value
        from
            (
                select *
                from regions
                union all
                select scenario, year, area, {{ cell }}, population, rate
                from people
                inner join {{ ref("national_derived_rates") }} using (is_observed, year, sex, age)
                where
                    area = {{ the_nation() }}
                    and (scenario, year) not in (select (scenario, year) from regions)
            )
        left join factors using (scenario, year, area, quantity, sex, age)
        left join unhoused using (scenario, year, area, quantity, sex, age)
    ),

    large as (
        select
            scenario,
            year,
            area,
            {{ cell }},
            sum(population) as population,
            sum(plain) as plain,
            sum(value) as value
        from (select * rename(area as member) from projected)
        inner join {{ ref("area_members") }} using (member)
        group by all
    ),

    small as ({{ derived_of_small_areas("large", "factors", "unhoused") }})

select * exclude (plain)
from large
union all
select *
from small
