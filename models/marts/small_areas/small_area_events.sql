with
    members as (
        select area, level, member, share, count(*) over (partition by area) as parts
        from {{ source("inputs", "small_areas") }}
    ),

    sums as (
        select
            year,
            members.area,
            level,
            measure,
            sex,
            age,
            sum(share * value) as events,
            sum(share * exposure) as exposure
        from {{ source("inputs", "small_area_history") }} as history
        inner join members on members.member = history.area
        where
            is_observed
            and measure <> 'population'
            and (measure <> 'births' or sex = 'female' and age between 10 and 50)
        group by all
        having count(*) = max(parts)
    )

select
    year,
    area,
    level,
    replace(replace(measure, 'abroad_in', 'immigration'), 'abroad_out', 'emigration') as event,
    sex,
    {{ age_group_name("age") }} as age_group,
    age as first_age,
    {{ rounded("events") }} as events,
    {{ rounded("exposure") }} as exposure
from sums
