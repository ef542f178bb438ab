-- The population is the opening census plus every event since. With a series, it is the series plus the
-- excess of any opening census over the series. `revision` is that excess.
with
    dates as (select * from {{ source("censuses", "dates") }}),

    stocks as (select * from {{ ref("intercensal_stocks") }}),

    changes as (
        select
            period,
            next_date as since,
            {{ intercensal_cell() }},
            birth_year,
            sum(if(kind in ('deaths', 'emigration', 'internal_out'), - value, value)) as value
        from {{ ref("intercensal_events") }}
        group by all
        union all
        select period, date, {{ intercensal_cell() }}, birth_year, sum(if(kind = 'census', value, - value))
        from stocks
        where
            (period, date) in (select (period, min(date)) from dates group by period)
            and (period, date) in (select (period, date) from stocks where kind = 'census')
        group by all
    ),

    cells as (select distinct period, {{ intercensal_cell() }} from {{ source("censuses", "rows") }}),

    terms as (
        select
            changes.period,
            date,
            {{ intercensal_cell() }},
            {{ open_cohort("birth_year", "date") }} as birth_year,
            value,
            if(is_series, value, 0) as revision
        from changes
        inner join dates on dates.period = changes.period and date >= since
        union all
        select period, date, {{ intercensal_cell() }}, birth_year, value, 0
        from stocks
        where kind = 'population'
        union all
        select period, date, {{ intercensal_cell() }}, (year(date) - years_before)::integer, 0, 0
        from cells
        inner join dates using (period)
        cross join range(132) as cohorts(years_before)
        where years_before <= open_age + 1
    )

select period, date, {{ intercensal_cell() }}, birth_year, sum(value) as population, sum(revision) as revision
from terms
group by all
