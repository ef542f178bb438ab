with
    totals as (
        select scenario, year, area, quantity, category, sum(value) as value, min(value) as least
        from {{ ref("derived") }}
        group by all
    ),

    parents as (
        select area, parent, 'areas' as tree
        from {{ ref("areas") }}
        union all
        select area, parent, 'small areas'
        from {{ source("inputs", "small_areas") }}
        where area = member
    ),

    parts as (
        select
            scenario, year, parent as area, quantity, category, tree, sum(value) as parts, count(*) as terms
        from totals
        inner join parents using (area)
        where parent is not null
        group by all
    )

select tree as what, scenario, year, area, quantity
from parts
left join totals using (scenario, year, area, quantity, category)
where {{ differ("parts", "value", "0.01 + " ~ rounding_error("202 * terms")) }}
union all
select 'negative', scenario, year, area, quantity
from totals
where not coalesce(least >= 0, false)
union all
select 'change', scenario, year, area, quantity
from {{ ref("derived_change") }}
left join (select * rename(value as total) from totals) using (scenario, year, area, quantity, category)
where
    {{ differ("value", "total", 0.01) }}
    or {{ differ("change", "by_size + by_age_structure + by_rates", 0.01) }}
