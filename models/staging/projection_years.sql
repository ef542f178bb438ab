with
    years as (
        select {{ setting("base_year", "integer") }} + step::integer as year, step
        from (select unnest(range({{ setting("horizon_years", "integer") }})) as step)
    )

select
    year,
    step < {{ setting("regional_horizon_years") }}
    and exists (select * from {{ source("inputs", "areas") }} where is_region) as is_regional,
    if(step = 0 and exists {{ window_years("first_year_mortality_base_year") }}, 'first_year', 'main') as run
from years
