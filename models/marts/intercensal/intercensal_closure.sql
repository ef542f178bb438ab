select
    closing_date,
    members.area,
    level,
    sex,
    birthplace,
    nationality,
    census_cohort as birth_year,
    {{ rounded("sum(expected)") }} as expected,
    {{ rounded("sum(census)") }} as census,
    {{ rounded("sum(census - expected)") }} as error
from {{ ref("closure_errors") }} as errors
inner join {{ source("censuses", "areas") }} as members on members.member = errors.area
group by all
