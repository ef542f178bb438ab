with
    accounts as (
        select *
        from {{ of_large_areas(ref("components")) }}
        inner join {{ ref("areas") }} using (area, level)
    ),

    parts as (
        select
            scenario,
            year,
            parent as area,
            sex,
            birthplace,
            birth_year,
            sum(internal_in - internal_out) as net
        from accounts
        where parent is not null
        group by all
    ),

    -- Levels that cover the whole country, so that every move has both ends in them.
    whole_levels as (
        select areas.level
        from {{ ref("area_members") }}
        inner join {{ ref("areas") }} as areas using (area)
        where member in (select area from {{ source("inputs", "areas") }} where is_region)
        group by all
        having count(*) = {{ region_count() }} - 1
    ),

    totals as (
        select
            scenario,
            year,
            area,
            sex,
            birthplace,
            sum(internal_in) as internal_in,
            sum(internal_out) as internal_out
        from accounts
        where level in (select level from whole_levels)
        group by all
    ),

    moves as (select * from {{ ref("internal_migration") }} where scenario <> 'observed'),

    departures as (
        select scenario, year, origin as area, sex, birthplace, sum(moves) as leaving from moves group by all
    ),

    arrivals as (
        select scenario, year, destination as area, sex, birthplace, sum(moves) as coming
        from moves
        group by all
    )

select 'net' as what, scenario, year, area
from accounts
left join parts using (scenario, year, area, sex, birthplace, birth_year)
where
    abs(internal_in - internal_out - net) > {{ rounding_error("2 * " ~ region_count()) }}
    or (parent is null and greatest(internal_in, internal_out) > 0)
union all
select 'by origin and destination', scenario, year, area
from totals
left join departures using (scenario, year, area, sex, birthplace)
left join arrivals using (scenario, year, area, sex, birthplace)
where
    {{ differ("internal_out", "coalesce(leaving, 0)", rounding_error("101 + " ~ region_count())) }}
    or {{ differ("internal_in", "coalesce(coming, 0)", rounding_error("101 + " ~ region_count())) }}
