-- One row per scenario, year, area, and mother's birthplace and Lexis triangle.
-- A cohort's births are split between its two ages as the nation's rates are, so that areas add up by age
-- too.
with
    mothers as (
        select *, cohort_age - cohort_less_age as age
        from {{ ref("accounts") }}
        cross join {{ triangles() }}
        where sex = 'female' and cohort_age - cohort_less_age between 15 and 49
    ),

    shares as (
        select
            scenario,
            year,
            birthplace,
            age,
            age + cohort_less_age as cohort_age,
            coalesce(
                {{ ratio("fertility_rate", "sum(fertility_rate) over (partition by scenario, year, birthplace, age + cohort_less_age)") }},
                0
            ) as share
        from {{ ref("national_fertility") }}
        cross join {{ triangles() }}
    )

select
    scenario,
    year,
    area,
    level,
    birthplace,
    age,
    cohort_age,
    children * share as births,
    (opening + population_end) / 4 as exposure
from mothers
inner join shares using (scenario, year, birthplace, age, cohort_age)
