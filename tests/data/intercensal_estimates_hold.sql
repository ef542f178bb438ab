with
    components as (select * from {{ ref("intercensal_components") }}),

    population as (select * from {{ ref("intercensal_population") }}),

    totals as (
        select date, area, sum(population) as whole, sum(unrounded) as unrounded from population group by all
    ),

    units as (
        select date, area, count(distinct member) as units
        from totals
        inner join {{ source("censuses", "areas") }} using (area)
        group by all
    ),

    ends as (select end_date as date, area, sum(population_end) as total from components group by all),

    censuses as (
        select closing_date as date, area, sum(census) as total
        from {{ ref("intercensal_closure") }}
        group by all
    )

select 'account' as what, date, area
from components
where
    {{
        differ(
            "population_start + births - deaths + immigration - emigration + naturalisations + net_internal_migration + series_change + adjustment",
            "population_end",
            0.0001,
        )
    }}
union all
select 'cell', date, area
from population
where not coalesce(population >= 0 and population = round(population) and unrounded >= 0, false)
union all
select 'whole numbers', date, area
from totals
inner join units using (date, area)
where {{ differ("whole", "unrounded", "units") }}
union all
select 'stock', date, area
from
    (
        from ends
        union all
        from censuses
    )
inner join totals using (date, area)
where {{ differ("total", "unrounded", 0.05) }}
