with
    closings as (
        select period, date, open_age from {{ source("censuses", "dates") }} where date = closing_date
    ),

    both_figures as (
        select period, date, {{ intercensal_cell() }}, birth_year, population as expected, 0 as census
        from {{ ref("postcensal_cohorts") }}
        union all
        select period, date, {{ intercensal_cell() }}, birth_year, 0, value
        from {{ ref("intercensal_stocks") }}
        where kind = 'census'
    )

select
    period,
    date as closing_date,
    {{ intercensal_cell() }},
    {{ census_cohort("birth_year", "date") }} as census_cohort,
    sum(expected) as expected,
    sum(census) as census
from both_figures
inner join closings using (period, date)
group by all
