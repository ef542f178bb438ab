select
    scenario, year, area, level, quantity, category, sex, age::integer as age, {{ rounded("value") }} as value
from {{ ref("derived_cells") }}
inner join
    (
        select area, level
        from {{ source("inputs", "areas") }}
        union
        select area, level
        from {{ source("inputs", "small_areas") }}
    ) using (area)
