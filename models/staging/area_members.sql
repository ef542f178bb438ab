with recursive
    areas as (select * from {{ source("inputs", "areas") }}),

    members as (
        select area, area as member
        from areas
        union all
        select members.area, areas.area
        from members
        inner join areas on areas.parent = members.member
    )

select *
from members
