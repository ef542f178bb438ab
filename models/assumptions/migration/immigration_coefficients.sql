with
    yearly as (
        select year, area, sex, birthplace, list(migrants order by cohort_age) as schedule
        from {{ ref("recent_migration_rates") }}
        where flow = 'immigration' and not is_nation
        group by year, area, sex, birthplace
    )

select *
from ({{ mean_shares("yearly", among="area", by=["sex", "birthplace"], pool="birthplace") }})
