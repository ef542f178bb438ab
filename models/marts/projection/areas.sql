select area, name, level, parent from {{ source("inputs", "areas") }}
