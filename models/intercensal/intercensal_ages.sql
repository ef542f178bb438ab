-- On a census date the estimate is the census. A series keeps its own ages, plus its cohorts' adjustments.
with
    dates as (select * from {{ source("censuses", "dates") }} where is_published),

    stocks as (select * from {{ ref("intercensal_stocks") }}),

    census_dates as (select distinct period, date from stocks where kind = 'census'),

    cohorts as (
        select
            period,
            date,
            {{ intercensal_cell() }},
            birth_year,
            case
                when (period, date) in (select (period, date) from census_dates)
                then 0
                when is_series
                then population - postcensal
                else population
            end as value
        from {{ ref("intercensal_cohorts") }}
        inner join dates using (period, date)
    ),

    terms as (
        select *
        from ({{ cohorts_to_ages("cohorts", "value") }})
        union all by name
        select stocks.* exclude (kind)
        from stocks
        inner join dates using (period, date)
        where kind = 'census' or (period, date) not in (select (period, date) from census_dates)
    ),

    by_age as (
        select period, date, {{ intercensal_cell() }}, least(age, 100) as age, sum(value) as value
        from terms
        group by all
    )

select *, {{ whole_numbers("value", by="date", order=intercensal_cell() ~ ", age") }} as whole_number
from ({{ without_negatives("by_age") }})
