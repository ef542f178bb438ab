-- A missing age or year of birth is derived from the other, with birthdays spread evenly over the year.
with
    stocks as (
        select * exclude (end_date) rename(start_date as date)
        from {{ source("censuses", "rows") }}
        where kind in ('census', 'population')
    )

select *
from stocks
where age is not null and birth_year is not null
union all by name
select
    * exclude (cohort_less_age) replace (
        year(date)::integer - age - cohort_less_age as birth_year,
        value * {{ birthday_share(year_elapsed("date")) }} as value
    )
from stocks
cross join {{ triangles() }}
where birth_year is null
union all by name
select *
from ({{ cohorts_to_ages("(select * exclude (age) from stocks where age is null)", "value") }})
