select projection, year, area, level, sex, {{ rounded("population") }} as population
from {{ source("inputs", "outside_projections") }}
inner join {{ source("inputs", "areas") }} using (area)
