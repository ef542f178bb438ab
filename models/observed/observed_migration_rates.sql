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

    -- Those who are projected apart have no part in these flows.
    apart as (
        select year, area, sex, birthplace, cohort_age, sum(apart) / 2 as apart
        from
            (
                select
                    unnest([year, year - 1]) as year,
                    area,
                    sex,
                    birthplace,
                    unnest([least(age + 1, 100), age]) as cohort_age,
                    apart
                from
                    (
                        select * replace (unnest(list_distinct([birthplace, 'all'])) as birthplace)
                        from {{ ref("people_apart") }}
                    )
            )
        group by all
    ),

    exposed as (
        select by_cohort.*, cohort_exposure - least(coalesce(apart, 0), cohort_exposure) as exposure
        from by_cohort
        left join
            (select * rename(age as cohort_age) from {{ ref("observed_exposure") }}) using (
                year, area, sex, birthplace, cohort_age
            )
        left join apart using (year, area, sex, birthplace, cohort_age)
    )

    {{ steady_rates("exposed", "migrants", "cohort_age", by=["flow", "year", "area", "sex", "birthplace"]) }}
