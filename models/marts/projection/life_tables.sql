with
    by_sex as (
        select 'observed' as scenario, year, area, sex, age, exposure, death_rate, years_lived, is_estimated
        from {{ ref("observed_death_rates") }}
        union all
        select *, false
        from {{ ref("projected_death_rates") }}
    ),

    rates as (
        select * exclude (exposure)
        from by_sex
        union all
        select
            scenario,
            year,
            area,
            'all',
            age,
            coalesce({{ ratio("sum(death_rate * exposure)", "sum(exposure)") }}, avg(death_rate)),
            avg(years_lived),
            bool_or(is_estimated)
        from by_sex
        group by scenario, year, area, age
    ),

    tables as ({{ life_table("rates", by=["scenario", "year", "area", "sex"]) }})

select
    scenario,
    year,
    area,
    level,
    sex,
    age,
    {{ rounded("death_rate", 10) }} as death_rate,
    {{ rounded("death_probability", 10) }} as death_probability,
    {{ rounded("years_lived") }} as years_lived,
    {{ rounded("1e5 * survivors") }} as survivors,
    {{ rounded("1e5 * tables.survivors * tables.death_probability") }} as table_deaths,
    {{ rounded("1e5 * person_years") }} as person_years,
    {{ rounded("life_expectancy") }} as life_expectancy,
    is_estimated
from tables
inner join {{ ref("stg_areas") }} using (area)
