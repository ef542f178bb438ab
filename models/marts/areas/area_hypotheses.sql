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
where birthplace is null
