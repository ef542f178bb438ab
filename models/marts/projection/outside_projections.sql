select projection, year, area, level, sex, {{ rounded("population") }} as population
from {{ ref("stg_outside_projections") }}
inner join {{ ref("stg_areas") }} using (area)
