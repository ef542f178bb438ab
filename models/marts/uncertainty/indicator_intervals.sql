select year, area, level, sex, indicator, quantile::double as quantile, {{ rounded("value") }} as value, unit
from {{ ref("trajectory_quantiles") }}
inner join {{ ref("indicator_definitions") }} on indicator = measure
inner join {{ source("inputs", "areas") }} using (area)
