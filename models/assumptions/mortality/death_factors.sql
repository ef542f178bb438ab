with
    history as (
        select
            year,
            sex,
            cohort_age,
            {{ ratio("coalesce(sum(deaths) filter (where age < cohort_age), 0)", "sum(deaths)") }} as value
        from {{ ref("observed_deaths") }}
        where
            area = {{ the_nation() }} and year in {{ window_years("death_factor_years") }} and cohort_age > 0
        group by year, sex, cohort_age
    ),

    trends as ({{ log_trend("history", by=["sex", "cohort_age"], future=ref("projection_years")) }}),

    -- In a stationary population the open cohort's deaths number L99, and those at age 99 number L99 - l100.
    defaults as (
        select
            scenario,
            year,
            sex,
            age as cohort_age,
            case
                age
                when 0
                then 0
                when 1
                then {{ setting("death_factor_cohort_1") }}
                when 2
                then {{ setting("death_factor_cohort_2") }}
                when 100
                then
                    lag(years_lived * {{ death_rate("death_probability", "years_lived") }}) over (
                        partition by scenario, year, sex order by age
                    )
                else 0.5
            end as share
        from {{ ref("national_life_tables") }}
    )

select
    scenario,
    year,
    sex,
    cohort_age,
    least(greatest(coalesce(trend, share), 0), 1) as younger_share,
    coalesce(trend not between 0 and 1, false) as is_bounded
from defaults
left join trends using (year, sex, cohort_age)
