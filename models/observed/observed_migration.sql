-- One row per flow, year, area, sex, birthplace and Lexis triangle.
with
    moves as (select * from {{ ref("observed_moves") }}),

    crossings as (select * from {{ ref("area_crossings") }}),

    crossing_moves as (
        select
            flow,
            year,
            area,
            sex,
            birthplace,
            {{ sum_of_schedules("moves") }} as moves,
            {{ sum_of_schedules("older") }} as older
        from moves
        inner join crossings using (origin, destination)
        group by flow, year, area, sex, birthplace
    ),

    by_age as (
        select
            * exclude (moves, older),
            {{ schedule_ages("moves") }} as age,
            unnest(moves) as value,
            unnest(older) as older
        from crossing_moves
    )

{% for flow in ["immigration", "emigration"] %}
    select '{{ flow }}' as flow, * rename(value as migrants)
    from ({{ observed_triangles(ref("stg_" ~ flow)) }})
    union all
{% endfor %}
select
    flow,
    year,
    area,
    sex,
    birthplace,
    age,
    age + cohort_less_age,
    case when cohort_less_age = 1 then older when age = 100 then value else value - older end
from by_age
cross join {{ triangles() }}
where age + cohort_less_age <= 100
