select distinct area, name, level, parent from {{ ref("stg_small_areas") }}
