with
    people as (
        select scenario, year, area, 'population' as quantity, 'all' as category, sum(population) as value
        from {{ ref("population") }}
        where scenario <> 'observed'
        group by all
    ),

    derived as (
        select scenario, year, area, quantity, category, sum(value) as value
        from {{ ref("derived") }}
        where scenario <> 'observed' and quantity not in ('population', 'dwellings')
        group by all
    ),

    dwellings as (
        select scenario, year, area, 'new_dwellings', 'all', value
        from {{ ref("area_paths") }}
        where hypothesis = 'dwellings'
    )

select *
from people
union all
select *
from derived
union all
select *
from dwellings
