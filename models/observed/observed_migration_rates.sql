-- One row per flow, year, projected area, sex, birthplace and cohort: migrants and their rate.
with
    by_cohort as (
        select flow, year, area, sex, birthplace, cohort_age, sum(migrants) as migrants
        from {{ ref("observed_migration") }}
        where flow <> 'internal_in' and area in (select area from {{ projected_areas() }})
        group by all
    ),

    exposed as (
        select
            by_cohort.*,
            -- Someone who left was there for part of the year, even if on neither 1 January.
            if(cohort_exposure < migrants / 2, migrants / 2, cohort_exposure) as exposure
        from by_cohort
        left join
            (select * rename(age as cohort_age) from {{ ref("observed_exposure") }}) using (
                year, area, sex, birthplace, cohort_age
            )
    )

select *, if(exposure = 0, 0, migrants / exposure) as rate
from exposed
