-- They have the birthplaces of the others of their age and region, of whom a trace is always left.
with
    special as (
        select
            first_year, last_year, member, sex, {{ schedule_ages("people") }} as age, unnest(people) as people
        from {{ source("inputs", "special_people") }}
        where method = 'apart'
    ),

    population as not materialized(
        select * rename(area as member)
        from {{ ref("observed_population") }}
        where year <= {{ setting("base_year") }}
    ),

    cells as (
        select year, member, sex, birthplace, age, population, sum(people) as people
        from special
        inner join population using (member, sex, age)
        where year between first_year and last_year and people > 0
        group by all
    ),

    regions as (
        select
            *,
            population * least(
                {{ ratio("people", "sum(population) over (partition by year, member, sex, age)") }}, 1 - 1e-9
            ) as apart
        from cells
    )

select year, area, sex, birthplace, age, sum(apart) as apart
from regions
inner join {{ ref("area_members") }} using (member)
group by all
