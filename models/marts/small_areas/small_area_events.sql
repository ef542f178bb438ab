select
    year,
    members.area,
    level,
    replace(replace(measure, 'abroad_in', 'immigration'), 'abroad_out', 'emigration') as event,
    sex,
    {{ age_group_name("age") }} as age_group,
    age as first_age,
    {{ rounded("sum(value)") }} as events,
    {{ rounded("sum(exposure)") }} as exposure
from {{ source("inputs", "small_area_history") }} as history
inner join {{ source("inputs", "small_areas") }} as members on members.member = history.area
where
    is_observed
    and measure <> 'population'
    and (measure <> 'births' or sex = 'female' and age between 10 and 50)
group by all
