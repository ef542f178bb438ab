-- One row per pair of regions and area whose border a move between them crosses.
with
    regions as (select area from {{ ref("stg_areas") }} where is_region),

    members as (select * from {{ ref("area_members") }} where member in (select area from regions)),

    exits as (
        select members.area, members.member as inside, regions.area as outside
        from members
        cross join regions
        where (members.area, regions.area) not in (select (area, member) from members)
    )

select inside as origin, outside as destination, area, 'internal_out' as flow
from exits
union all
select outside, inside, area, 'internal_in'
from exits
