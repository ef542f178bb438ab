select
    scenario,
    year,
    area,
    hypothesis,
    sex,
    {{ rounded("value") }} as value,
    unit,
    {{ rounded("reference") }} as reference,
    vacancy_rate,
    {{ rounded("unfilled") }} as unfilled,
    {{ rounded("occupancy") }} as occupancy
from {{ ref("area_paths") }}
-- A special population's size goes on in the nation after the areas' horizon.
where
    birthplace is null
    and (
        area = {{ the_nation() }}
        or year <= {{ setting("base_year") }} + {{ setting("regional_horizon_years") }}
    )
