select area, name, level, parent from {{ ref("stg_areas") }}
