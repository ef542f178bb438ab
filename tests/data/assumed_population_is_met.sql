-- Within the rounding that may set two stated populations apart.
with
    stated as (
        select
            scenario,
            year,
            area,
            sex,
            birthplace,
            source,
            unnest(first_ages) as first_age,
            unnest(last_ages) as last_age,
            unnest("values") as value
        from {{ source("inputs", "assumptions") }}
        where (component, unit) = ('population', 'value') and year > {{ setting("base_year") }}
    ),

    -- The groups that reach 100 are one.
    cells as (
        select
            * exclude (first_age, last_age, value),
            min(first_age) as first_age,
            max(last_age) as last_age,
            sum(value) as value
        from stated
        group by scenario, year, area, sex, birthplace, source, least(stated.last_age, 100)
    ),

    reached as (
        select cells.*, sum(population) as population
        from cells
        inner join {{ ref("population") }} as projected using (scenario, year, area)
        where
            cells.sex in ('all', projected.sex)
            and cells.birthplace in ('all', projected.birthplace)
            and age between least(first_age, 100) and last_age
        group by all
    )

select scenario, year, area, source, sum(value) as stated, sum(abs(population - value)) as missed
from reached
group by all
having missed > 0.01 * stated + 4 + 2 * sqrt(stated)
