-- Events of a period that straddles a date are divided by months. Those given by age are divided between the
-- age's two years of birth by how much of the year has passed. Infants' deaths mostly come soon after birth.
with
    overlaps_ as (
        select
            events.* exclude (value),
            date,
            next_date,
            greatest(start_date, date) as first_day,
            least(end_date, next_date) as end_day,
            value
            * {{ months_between("first_day", "end_day") }}
            / {{ months_between("start_date", "end_date") }} as value,
            {{ year_elapsed("first_day") }} + {{ months_between("first_day", "end_day") }} / 24 as elapsed
        from {{ source("censuses", "rows") }} as events
        inner join
            {{ source("censuses", "dates") }} as dates
            on dates.period = events.period
            and start_date < next_date
            and end_date > date
        where kind not in ('census', 'population')
    )

select
    period,
    date,
    next_date,
    kind,
    {{ intercensal_cell() }},
    coalesce(birth_year, year(date)::integer - coalesce(age + cohort_less_age, 0)) as birth_year,
    sum(
        value * case
            when birth_year is not null or age is null
            then 1 - cohort_less_age
            when kind = 'deaths' and age = 0
            then {{ birthday_share("(1 - 0.26 * (1 - elapsed))") }}
            else {{ birthday_share("elapsed") }}
        end
    ) as value
from overlaps_
cross join {{ triangles() }}
group by all
