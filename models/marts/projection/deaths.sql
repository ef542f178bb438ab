with
    all_years as (
        select 'observed' as scenario, observed.*, level
        from {{ ref("observed_deaths") }} as observed
        inner join {{ source("inputs", "areas") }} using (area)
        union all by name
        select
            scenario,
            year,
            area,
            level,
            sex,
            birthplace,
            cohort_age - cohort_less_age as age,
            cohort_age,
            deaths * if(cohort_less_age = 1, younger_share, 1 - younger_share) as deaths
        from {{ ref("accounts") }}
        inner join {{ ref("death_factors") }} using (scenario, year, sex, cohort_age)
        cross join {{ triangles() }}
        where cohort_age >= cohort_less_age
    )

select
    scenario,
    year,
    area,
    level,
    sex,
    birthplace,
    age,
    year - cohort_age as birth_year,
    {{ rounded("deaths") }} as deaths
from all_years
