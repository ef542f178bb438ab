with
    errors as (select * from {{ ref("backtest_errors") }}),

    finest as (select level from errors group by level order by count(distinct area) desc, level limit 1)

select if(age_group = 'all', 'totals', 'age groups') as of_what, method, {{ forecast_scores() }}
from errors
where level in (select level from finest)
group by all
