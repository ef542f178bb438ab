with
    special as (select * from {{ source("inputs", "special_people") }}),

    published as (
        select distinct scenario, year, area, level
        from {{ ref("population") }}
        where age = 0 and exists (from special)
    ),

    factors as (
        select scenario, year, area, hypothesis, value / reference as factor from {{ ref("area_paths") }}
    ),

    members as (
        select area, member, 1 as share
        from {{ ref("area_members") }}
        union all
        select area, member, share
        from {{ source("inputs", "small_areas") }}
    ),

    cells as (
        select
            scenario,
            year,
            member,
            name,
            sex,
            {{ schedule_ages("people") }} as age,
            unnest(people) * coalesce(factor, 1) as people
        from (select *, 'special_' || name as hypothesis from special)
        inner join (select distinct scenario, year from published) on year between first_year and last_year
        left join factors using (scenario, year, area, hypothesis)
    )

select
    scenario,
    year,
    area,
    level,
    name,
    sex,
    age::integer as age,
    {{ rounded("sum(share * people)") }} as population
from (select * from cells where people > 1e-7)
inner join members using (member)
inner join published using (scenario, year, area)
group by all
