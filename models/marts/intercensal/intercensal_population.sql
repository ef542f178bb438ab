select
    date,
    members.area,
    level,
    sex,
    birthplace,
    nationality,
    age,
    sum(whole_number)::double as population,
    {{ rounded("sum(round(value, 6))") }} as unrounded
from {{ ref("intercensal_ages") }} as ages
inner join {{ source("censuses", "areas") }} as members on members.member = ages.area
group by all
