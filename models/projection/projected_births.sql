-- A cohort's births are split between its two ages as the nation's rates are, so that areas add up by age.
with
    weights as (select cohort_less_age, {{ cohort_weight() }} as weight from {{ triangles() }}),

    weighted_rates as (
        select
            scenario,
            year,
            birthplace,
            age,
            age + cohort_less_age as cohort_age,
            weight,
            weight * fertility_rate as rate
        from {{ ref("national_fertility") }}
        cross join weights
    ),

    shares as (
        select
            *,
            coalesce(
                {{ ratio("rate", "sum(rate) over (partition by scenario, year, birthplace, cohort_age)") }}, 0
            ) as share
        from weighted_rates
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
    weight * (opening + population_end) / 2 as exposure
from {{ ref("accounts") }}
inner join shares using (scenario, year, birthplace, cohort_age)
where sex = 'female'
