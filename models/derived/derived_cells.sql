-- Where the regions are projected, every area is their sum. Elsewhere the nation has its own rates.
-- A small area has its parent's rate in each age group.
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

    parents as (select area as member, parent from {{ source("inputs", "small_areas") }} where area = member),

    parent_groups as (
        select
            scenario,
            year,
            area as parent,
            quantity,
            category,
            sex,
            if(age < 5, least(age, 1), age - age % 5) as age,
            sum(value) as value
        from large
        where area in (select parent from parents)
        group by all
    ),

    small_people as (
        select
            scenario,
            year,
            member,
            parent,
            sex,
            first_age as age,
            population,
            {{ ratio("population", "sum(population) over (partition by scenario, year, parent, sex, first_age)") }}
            as share
        from (select * rename(area as member) from {{ ref("small_area_population") }})
        inner join parents using (member)
        where exists (from {{ ref("derived_rates") }})
    )

select *
from large
union all
select scenario, year, area, {{ cell }}, sum(population), coalesce(sum(share * value), 0)
from small_people
inner join parent_groups using (scenario, year, parent, sex, age)
inner join (select area, member from {{ source("inputs", "small_areas") }}) using (member)
group by all
