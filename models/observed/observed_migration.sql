-- A flow is null in a year with no table of it. An area's internal flows are its regions', less the moves
-- between them. The nation has none.
{% set sums %}
    {{ sum_of_schedules("value") }} as moves, {{ sum_of_schedules("in_older_cohort") }} as older
{% endset %}
with
    moves as not materialized(select * from {{ source("inputs", "internal_migration") }}),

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

    terms as (
        select flow, year, area, sex, birthplace, moves, older
        from by_region
        inner join members using (member)
        union all
        select
            flow,
            year,
            area,
            sex,
            birthplace,
            list_transform(moves, lambda x: - x),
            list_transform(older, lambda x: - x)
        from
            (
                select year, area, sex, birthplace, {{ sums }}
                from moves
                inner join pairs_inside using (origin, destination)
                group by year, area, sex, birthplace
            )
        cross join (values ('internal_out'), ('internal_in')) as flows(flow)
    ),

    by_area as (
        select
            flow,
            year,
            area,
            sex,
            birthplace,
            {{ sum_of_schedules("moves") }} as moves,
            {{ sum_of_schedules("older") }} as older
        from terms
        group by flow, year, area, sex, birthplace
    ),

    internal as (
        select
            year,
            area,
            sex,
            birthplace,
            {{ schedule_ages("leaving.moves") }} as age,
            unnest(coming.moves) as internal_in,
            unnest(coming.older) as internal_in_older,
            unnest(leaving.moves) as internal_out,
            unnest(leaving.older) as internal_out_older
        from by_area as leaving
        inner join by_area as coming using (year, area, sex, birthplace)
        where leaving.flow = 'internal_out' and coming.flow = 'internal_in'
    ),

    by_age as (
        select *
        from ({{ summed_into_areas(source("inputs", "immigration"), "immigration") }})
        full join
            ({{ summed_into_areas(source("inputs", "emigration"), "emigration") }}) using (
                year, area, sex, birthplace, age
            )
        full join internal using (year, area, sex, birthplace, age)
    )

    {{ as_triangles("by_age", ["immigration", "emigration", "internal_in", "internal_out"]) }}
