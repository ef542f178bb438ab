-- A cohort's error grows by months from the opening date, or from 1 January of its year of birth if later.
-- The error of the census's open group is put on those who are already in it at each date, as INE does. If
-- there are none, its cohorts share it by their size.
with
    unadjusted as (
        select
            cohorts.*,
            opening_date,
            closing_date,
            {{ census_cohort("birth_year", "closing_date") }} as census_cohort,
            greatest(population, 0) * if(birth_year = {{ open_cohort(0, "date") }}, 1, 1e-9) as weight
        from {{ ref("postcensal_cohorts") }} as cohorts
        inner join {{ source("censuses", "dates") }} using (period, date)
    ),

    spread as (
        select
            period,
            date,
            {{ intercensal_cell() }},
            birth_year,
            population - revision as postcensal,
            coalesce({{ ratio("weight", "sum(weight) over pool") }}, 1 / count(*) over pool) as share,
            {{ months_share("greatest(opening_date, make_date(birth_year, 1, 1))", "date", "closing_date") }}
            as progress,
            population + coalesce((census - expected) * share * least(greatest(progress, 0), 1), 0) as value
        from unadjusted
        left join
            {{ ref("closure_errors") }} using (period, closing_date, {{ intercensal_cell() }}, census_cohort)
        window pool as (partition by period, date, {{ intercensal_cell() }}, census_cohort)
    )

select * exclude (share, progress) rename(value as population)
from ({{ without_negatives("spread") }})
