select
    year,
    area,
    level,
    sex,
    if(measure = 'population', 'all', measure) as age_group,
    quantile::double as quantile,
    {{ rounded("value") }} as population,
    {{ stock_date() }} as date
from {{ ref("trajectory_quantiles") }}
inner join {{ source("inputs", "areas") }} using (area)
where measure = 'population' or regexp_matches(measure, '^\d')
