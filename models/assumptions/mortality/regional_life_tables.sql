-- One row per regional scenario, year, region, sex and age: the nation's survivors through the region's
-- Brass line.
-- The years lived by those who die, and with them the closing of the open group, are the nation's.
with
    nation as (
        select *, {{ survivors(by=["scenario", "year", "sex"]) }} as survivors
        from {{ ref("national_life_tables") }}
        where lower(scenario) in string_split({{ setting("regional_scenarios", "varchar") }}, ' ')
    ),

    lines as (
        select
            year,
            area,
            sex,
            max(value) filter (where parameter = 'brass_level') as level,
            max(value) filter (where parameter = 'brass_slope') as slope
        from {{ ref("brass_trends") }}
        group by all
    ),

    regions as (
        select
            scenario,
            year,
            area,
            sex,
            age,
            years_lived,
            case
                when survivors < 1
                then 1 / (1 + exp(2 * (level + slope * {{ brass_logit("survivors") }})))
                else 1
            end as survivors
        from nation
        inner join lines using (year, sex)
    )

select
    * exclude (survivors),
    1
    - lead(survivors, 1, 0) over (partition by scenario, year, area, sex order by age)
    / survivors as death_probability
from regions
