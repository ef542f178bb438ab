{% set keys = "scenario, year, area, sex" %}
with
    small as (select {{ keys }}, people from {{ small_area_stocks() }}),

    schedules as (
        select
            {{ keys }},
            list(population order by age) as people,
            sum(foreign_born) as foreign_born,
            sum(men) as men
        from {{ ref("population_by_age") }}
        group by {{ keys }}
        union all by name
        select *
        from small
        union all by name
        select
            scenario,
            year,
            area,
            'all' as sex,
            list_transform(women.people, lambda x, i:x + men.people[i]) as people,
            list_sum(men.people) as men
        from (from small where sex = 'female') as women
        inner join (from small where sex = 'male') as men using (scenario, year, area)
    )

select *
from ({{ age_structure("schedules", by=["scenario", "year", "area", "sex"]) }})
