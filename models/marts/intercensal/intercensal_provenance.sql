with
    resolved as (
        select date, shortfall
        from {{ ref("intercensal_cohorts") }}
        where shortfall > 1e-6
        union all
        select date, shortfall
        from {{ ref("intercensal_ages") }}
        where shortfall > 1e-6
    )

select topic, subject, status, value, detail
from {{ source("censuses", "notes") }}
union all
select
    'intercensal',
    'negative cells',
    'bounded',
    count(*)::varchar,
    format(
        'They fell below zero by {} persons in all, from {} to {}. Each is zero, and the rest of its group gives up as much.',
        {{ readable("sum(shortfall)", 1) }},
        min(date),
        max(date)
    )
from resolved
having count(*) > 0
