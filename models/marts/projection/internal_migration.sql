with
    moves as (
        select 'observed' as scenario, year, origin, destination, sex, birthplace, list_sum(value) as moves
        from {{ source("inputs", "internal_migration") }}
        union all
        select *
        from {{ ref("projected_moves") }}
        union all
        select *
        from {{ ref("planned_moves") }}
    ),

    members as (
        select area, level, member
        from {{ ref("area_members") }}
        inner join {{ source("inputs", "areas") }} using (area)
    )

select
    scenario,
    year,
    origins.level,
    origins.area as origin,
    destinations.area as destination,
    sex,
    birthplace,
    {{ rounded("sum(moves)") }} as moves
from moves
inner join members as origins on origins.member = moves.origin
inner join members as destinations on destinations.member = moves.destination
where origins.level = destinations.level and origins.area <> destinations.area
group by all
