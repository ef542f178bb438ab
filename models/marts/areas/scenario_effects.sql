with
    differences as (
        select scenario, year, area, quantity, category, value - central as value, central
        from {{ ref("scenario_totals") }}
        inner join {{ ref("central_totals") }} using (year, area, quantity, category)
        where scenario <> 'central' and quantity <> 'new_dwellings'
    ),

    -- Those that were built before the year's start, for as long as the areas are projected.
    dwellings as (
        select
            people.scenario,
            people.year,
            people.area,
            people.value as people,
            coalesce(sum(added) filter (where built.year < people.year), 0) as dwellings
        from differences as people
        inner join {{ ref("added_dwellings") }} as built using (scenario, area)
        where quantity = 'population'
        group by people.scenario, people.year, people.area, people.value
        qualify max(abs(dwellings)) over (partition by people.scenario, people.area) > 1e-6
    ),

    effects as (
        select *
        from differences
        union all
        select scenario, year, area, 'dwellings', 'all', dwellings, null
        from dwellings
        union all
        select scenario, year, area, 'people_per_dwelling', 'all', people / dwellings, null
        from dwellings
        where abs(dwellings) >= 1
    )

select
    scenario,
    year,
    area,
    level,
    quantity,
    category,
    {{ rounded("value") }} as value,
    {{ rounded("central") }} as central
from effects
inner join {{ ref("areas") }} using (area)
