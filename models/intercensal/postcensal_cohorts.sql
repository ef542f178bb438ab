-- It is the series, or the opening census plus every event since.
with
    dates as (select * from {{ ref("stg_intercensal_dates") }}),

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
        select period, date, {{ intercensal_cell() }}, birth_year, sum(value)
        from stocks
        where
            kind = 'census'
            and (period, date) in (select (period, min(date)) from dates where not is_series group by period)
        group by all
    ),

    cells as (select distinct period, {{ intercensal_cell() }} from {{ ref("stg_intercensal_rows") }}),

    terms as (
        select
            changes.period,
            date,
            {{ intercensal_cell() }},
            {{ open_cohort("birth_year", "date") }} as birth_year,
            value
        from changes
        inner join dates on dates.period = changes.period and date >= since
        union all
        select period, date, {{ intercensal_cell() }}, birth_year, value
        from stocks
        where kind = 'population'
        union all
        select period, date, {{ intercensal_cell() }}, (year(date) - years_before)::integer, 0
        from cells
        inner join dates using (period)
        cross join range(102) as cohorts(years_before)
    )

select period, date, {{ intercensal_cell() }}, birth_year, sum(value) as population
from terms
group by all
