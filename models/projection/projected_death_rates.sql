-- It is the nation's rate times the area's deaths over those that the nation's rates would give it, in the
-- two cohorts that pass through the age. So every level has its rate from summed events and exposure.
{{ config(materialized="ephemeral") }}
with
    cohorts as (
        select
            scenario,
            year,
            area,
            sex,
            cohort_age as age,
            sum(deaths) as deaths,
            sum(opening + population_end) / 2 as exposure
        from {{ ref("accounts") }}
        group by scenario, year, area, sex, cohort_age
    ),

    -- Areas' hypotheses change the nation's deaths, and not the life tables that those are measured against.
    national_cohorts as (
        select * exclude (area)
        from cohorts
        where area = {{ the_nation() }} and not {{ has_area_rows() }}
        union all
        select scenario, year, sex, cohort_age, sum(deaths), sum(opening + population_end) / 2
        from {{ ref("national_accounts") }}
        where {{ has_area_rows() }}
        group by all
    ),

    nation as (
        select
            scenario,
            year,
            sex,
            age,
            coalesce({{ ratio("deaths", "exposure") }}, 0) as cohort_rate,
            {{ death_rate("death_probability", "years_lived") }} as national_rate,
            years_lived
        from national_cohorts
        inner join {{ ref("national_life_tables") }} using (scenario, year, sex, age)
    ),

    by_age as (
        select
            scenario,
            year,
            area,
            sex,
            age,
            national_rate,
            years_lived,
            deaths + lead(deaths, 1, 0) over ages as deaths,
            cohort_rate * exposure + lead(cohort_rate * exposure, 1, 0) over ages as expected,
            (exposure + lead(exposure, 1, 0) over ages) / 2 as exposure
        from cohorts
        inner join nation using (scenario, year, sex, age)
        window ages as (partition by scenario, year, area, sex order by age)
    )

select
    scenario,
    year,
    area,
    sex,
    age,
    exposure,
    -- A ratio of deaths that rounding has all but erased would be noise.
    national_rate * if(expected > 1e-4, deaths / expected, 1) as death_rate,
    years_lived
from by_age
