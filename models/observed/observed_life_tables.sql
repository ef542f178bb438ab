with
    rates as (
        select year, area, sex, age, death_rate, years_lived
        from {{ ref("observed_death_rates") }}
        where area in (select area from {{ projected_areas() }})
    )

select *
from ({{ life_table("rates", by=["year", "area", "sex"]) }})
