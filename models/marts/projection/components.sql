select
    scenario,
    year,
    area,
    level,
    sex,
    birthplace,
    year - cohort_age as birth_year,
    if(cohort_age = 0, 0, opening) as population_start,
    if(cohort_age = 0, opening, 0) as births,
    deaths,
    immigration,
    emigration,
    internal_in,
    internal_out,
    population_end,
    {{ flows_are_net() }} as is_net
from {{ ref("accounts") }}
