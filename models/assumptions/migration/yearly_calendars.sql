-- Immigration's calendar distributes migrants, and the other flows' distribute rates.
with
    yearly as (
        select
            flow,
            year,
            area,
            sex,
            birthplace,
            list(if(flow = 'immigration', migrants, rate) order by cohort_age) as schedule
        from {{ ref("recent_migration_rates") }}
        where is_nation or flow <> 'immigration'
        group by flow, year, area, sex, birthplace
    )

select *
from ({{ rescaled("yearly") }})
where schedule is not null
