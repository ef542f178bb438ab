-- One row per flow, year, area, sex, birthplace and Lexis triangle.
-- An area's internal flows are its regions', less the moves between them. The nation has none.
{% set sums %}
    {{ sum_of_schedules("value") }} as by_age, {{ sum_of_schedules("in_older_cohort") }} as older
{% endset %}
with
    moves as not materialized(select * from {{ ref("stg_internal_migration") }}),

    members as (select * from {{ ref("area_members") }} where area <> {{ the_nation() }}),

    pairs_inside as (
        select area, origins.member as origin, destinations.member as destination
        from members as origins
        inner join members as destinations using (area)
    ),

    by_region as (
        select 'internal_out' as flow, year, origin as member, sex, birthplace, {{ sums }}
        from moves
        group by year, origin, sex, birthplace
        union all
        select 'internal_in', year, destination, sex, birthplace, {{ sums }}
        from moves
        group by year, destination, sex, birthplace
    ),

    inside as (
        select year, area, sex, birthplace, {{ sums }}
        from moves
        inner join pairs_inside using (origin, destination)
        group by year, area, sex, birthplace
    ),

    terms as (
        select * exclude (member), 1 as sign
        from by_region
        inner join members using (member)
        union all by name
        select *, -1 as sign
        from inside
        cross join (values ('internal_out'), ('internal_in')) as flows(flow)
    ),

    terms_by_age as (
        select
            * exclude (by_age, older),
            {{ schedule_ages("by_age") }} as age,
            unnest(by_age) as value,
            unnest(older) as older
        from terms
    ),

    all_flows as (
        select
            flow,
            year,
            area,
            sex,
            birthplace,
            age,
            sum(sign * value) as value,
            sum(sign * older) as in_older_cohort
        from terms_by_age
        group by all
        {% for flow in ["immigration", "emigration"] %}
            union all
            select '{{ flow }}', *
            from ({{ summed_into_areas(ref("stg_" ~ flow)) }})
        {% endfor %}
    )

select * rename(value as migrants)
from ({{ as_triangles("all_flows") }})
