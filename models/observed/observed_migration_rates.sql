with
    sums as (
        select
            year,
            area,
            sex,
            birthplace,
            cohort_age,
            sum(columns(['immigration', 'emigration', 'internal_out']))
        from {{ ref("observed_migration") }}
        where area in (select area from {{ projected_areas() }})
        group by year, area, sex, birthplace, cohort_age
    ),

    by_cohort as (unpivot sums on immigration, emigration, internal_out into name flow value migrants),

    exposed as (
        select by_cohort.*, cohort_exposure as exposure
        from by_cohort
        left join
            (select * rename(age as cohort_age) from {{ ref("observed_exposure") }}) using (
                year, area, sex, birthplace, cohort_age
            )
    )

    {{ steady_rates("exposed", "migrants", "cohort_age", by=["flow", "year", "area", "sex", "birthplace"]) }}
