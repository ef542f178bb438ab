select distinct area, name, level, parent from {{ source("inputs", "small_areas") }}
