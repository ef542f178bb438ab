-- One row per run, sex and age: the base year's qx and ax after two moving averages of five calendar years.
-- No later year is read, so the windows are cut short on that side.
{% set five_years = "(partition by run, sex, age order by year rows between 2 preceding and 2 following)" %}
{% set smoothed_columns %}
    avg(death_probability) over {{ five_years }} as death_probability,
    avg(years_lived) over {{ five_years }} as years_lived
{% endset %}
with
    once as (select * replace ({{ smoothed_columns }}) from {{ ref("mortality_history") }}),

    twice as (select * replace ({{ smoothed_columns }}) from once)

select run, sex, age, death_probability, years_lived
from twice
where year = base_year
