select
    area, name, level, if(count(distinct projected_parent) > 1, null, any_value(small_areas.parent)) as parent
from {{ source("inputs", "small_areas") }} as small_areas
group by area, name, level
