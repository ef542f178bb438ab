with
    accounts as (
        select
            scenario,
            year,
            area,
            sex,
            cohort_age,
            sum(columns(* exclude (scenario, year, area, level, sex, birthplace, cohort_age)))
        from {{ ref("accounts") }}
        inner join
            (
                select scenario
                from {{ ref("scenario_starts") }}
                where is_regional and not has_area_rows and start_year = {{ setting("base_year") }}
            ) using (scenario)
        where
            area in (select projected_parent from {{ source("inputs", "small_areas") }})
            and year < {{ setting("base_year") }} + {{ setting("regional_horizon_years") }}
        group by scenario, year, area, sex, cohort_age
    )

select accounts.*, death_probability, years_lived
from accounts
inner join
    (select * rename(age as cohort_age) from {{ ref("life_tables") }}) using (
        scenario, year, area, sex, cohort_age
    )
