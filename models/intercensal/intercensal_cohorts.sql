-- A cohort's error grows by months from the opening date, or from 1 January of its year of birth if later.
-- The census's open group shares its error among its cohorts by their size.
with
    unadjusted as (
        select
            cohorts.*,
            opening_date,
            closing_date,
            {{ census_cohort("birth_year", "closing_date") }} as census_cohort
        from {{ ref("postcensal_cohorts") }} as cohorts
        inner join {{ ref("stg_intercensal_dates") }} using (period, date)
    ),

    spread as (
        select
            period,
            date,
            {{ intercensal_cell() }},
            birth_year,
            population as postcensal,
            coalesce(
                {{ ratio("greatest(population, 0)", "sum(greatest(population, 0)) over pool") }},
                1 / count(*) over pool
            ) as share,
            {{ months_share("greatest(opening_date, make_date(birth_year, 1, 1))", "date", "closing_date") }}
            as progress,
            postcensal + coalesce((census - expected) * share * least(greatest(progress, 0), 1), 0) as value
        from unadjusted
        left join
            {{ ref("closure_errors") }} using (period, closing_date, {{ intercensal_cell() }}, census_cohort)
        window pool as (partition by period, date, {{ intercensal_cell() }}, census_cohort)
    )

select * exclude (share, progress) rename(value as population)
from ({{ without_negatives("spread") }})
