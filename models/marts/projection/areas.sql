with
    all_areas as (
        select
            area,
            name,
            level,
            parent,
            if(is_region, 'region', if(is_nation, 'nation', 'sum of regions')) as kind
        from {{ source("inputs", "areas") }}
        union
        select area, name, level, parent, if(is_group, 'group', 'small area')
        from {{ source("inputs", "small_areas") }}
    )

select all_areas.*, adds_up as level_adds_up
from all_areas
inner join {{ source("inputs", "levels") }} using (level)
