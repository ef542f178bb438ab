-- Size comes first, then ages at the first year's rates, and the rest is the rates'.
with
    cells as (select * from {{ ref("derived_cells") }} where scenario <> 'observed'),

    first_cells as (
        select scenario, area, quantity, category, sex, age, {{ ratio("value", "population") }} as first_rate
        from cells
        where (scenario, year) in (select (scenario, start_year) from {{ ref("scenario_starts") }})
    ),

    sums as (
        select
            scenario,
            year,
            area,
            quantity,
            category,
            sum(value) as value,
            sum(coalesce(population * first_rate, value)) as at_first_rates
        from cells
        left join first_cells using (scenario, area, quantity, category, sex, age)
        group by all
    ),

    sizes as (
        select scenario, year, area, level, value as people
        from {{ ref("indicators") }}
        where indicator = 'population' and sex = 'all'
    ),

    steps as (
        select
            *,
            first(value) over years as first_value,
            coalesce(first_value * {{ ratio("people", "first(people) over years") }}, 0) as at_first_ages
        from sums
        inner join sizes using (scenario, year, area)
        window years as (partition by scenario, area, quantity, category order by year)
    )

select
    scenario,
    year,
    area,
    level,
    quantity,
    category,
    {{ rounded("value") }} as value,
    {{ rounded("value - first_value") }} as change,
    {{ rounded("at_first_ages - first_value") }} as by_size,
    {{ rounded("at_first_rates - at_first_ages") }} as by_age_structure,
    {{ rounded("value - at_first_rates") }} as by_rates
from steps
