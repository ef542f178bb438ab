-- Where the regions are projected, every area is their sum. Elsewhere the nation has its own rates.
-- A small area has its parent's rate at each age.
{% set cell = "quantity, category, sex, age" %}
with
    rates as ({{ derived_rates_by_age() }}),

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
        select scenario, year, area as member, {{ cell }}, population, population * rate as value
        from people
        inner join rates using (is_observed, year, area, sex, age)
    ),

    summed as (
        select scenario, year, area, {{ cell }}, sum(population) as population, sum(value) as value
        from regions
        inner join {{ ref("area_members") }} using (member)
        group by all
    ),

    large as (
        select *
        from summed
        union all
        select scenario, year, area, {{ cell }}, population, population * rate
        from people
        inner join {{ ref("national_derived_rates") }} using (is_observed, year, sex, age)
        where area = {{ the_nation() }} and (scenario, year) not in (select (scenario, year) from regions)
    ),

    parent_rates as (
        select
            scenario,
            year,
            area as projected_parent,
            {{ cell }},
            coalesce({{ ratio("value", "population") }}, 0) as rate
        from large
        where area in (select projected_parent from {{ source("inputs", "small_areas") }})
    ),

    -- A group's member may be a region, which has a population of its own.
    member_people as (
        select scenario, year, area as member, sex, age, population
        from {{ ref("population") }}
        where
            area in (select member from {{ source("inputs", "small_areas") }})
            and exists (from {{ ref("derived_rates") }})
    )

select *
from large
union all
select scenario, year, area, {{ cell }}, sum(share * population), sum(share * population * rate)
from member_people
inner join {{ source("inputs", "small_areas") }} using (member)
inner join parent_rates using (scenario, year, projected_parent, sex, age)
where (scenario, year, area) in (select (scenario, year, area) from {{ small_area_stocks() }})
group by all
