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
        union all by name
        {{ both_sexes_death_rates("by_sex", by=["scenario", "year", "area"]) }}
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
inner join {{ source("inputs", "areas") }} using (area)
