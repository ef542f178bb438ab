-- Whichever of the last two a table lacks comes from the other, with birthdays spread evenly over the
-- year.
with
    stocks as (
        select * exclude (end_date) rename(start_date as date)
        from {{ ref("stg_intercensal_rows") }}
        where kind in ('census', 'population')
    ),

    completed as (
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
    ),

    -- Centenarians before the trusted date: each year back, those aged 99 and over are the next year's
    -- centenarians over their probability of surviving, and the same share of them is 100 or over.
    trusted as (
        select
            period,
            sex,
            opening_date,
            centenarians_from,
            sum(value) filter (where age >= 100 and date = centenarians_from) as centenarians,
            sum(value) filter (where age >= 99 and date = centenarians_from) as from_99,
            {{ ratio("sum(value) filter (where age >= 100 and date = centenarians_from + interval 1 year)", "from_99") }}
            as survival
        from completed
        inner join
            (
                select distinct period, opening_date, centenarians_from
                from {{ ref("stg_intercensal_dates") }}
            ) using (period)
        where kind = 'population' and centenarians_from is not null
        group by period, sex, opening_date, centenarians_from
    ),

    backward as (
        select
            period,
            date,
            sex,
            sum(value) as recorded,
            centenarians * pow(
                {{ ratio("centenarians", "from_99 * survival") }},
                date_diff('month', date, centenarians_from) / 12
            ) as linked,
            {{ months_share("centenarians_from", "date", "opening_date") }} as progress
        from completed
        inner join trusted using (period, sex)
        where kind = 'population' and age >= 100 and date < centenarians_from
        group by period, date, sex, opening_date, centenarians_from, centenarians, from_99, survival
    ),

    -- The linked series is bent gradually, so as to arrive at the opening date's population, which stands.
    factors as (
        select
            period,
            date,
            sex,
            {{ ratio("linked", "recorded") }} * pow(
                first({{ ratio("recorded", "linked") }}) over (partition by period, sex order by date),
                progress
            ) as factor
        from backward
    )

select
    period,
    kind,
    date,
    {{ intercensal_cell() }},
    least(age, 100) as age,
    {{ open_cohort("birth_year", "date") }} as birth_year,
    sum(value * if(kind = 'population' and completed.age >= 100, coalesce(factor, 1), 1)) as value
from completed
left join factors using (period, date, sex)
where value > 0
group by all
