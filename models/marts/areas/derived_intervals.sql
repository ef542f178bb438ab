select
    year, area, level, measure[9:] as quantity, quantile::double as quantile, {{ rounded("value") }} as value
from {{ ref("trajectory_quantiles") }}
inner join {{ source("inputs", "areas") }} using (area)
where measure like 'derived %'
