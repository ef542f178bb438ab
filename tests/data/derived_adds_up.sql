with
    totals as (
        select scenario, year, area, quantity, category, sum(value) as value, min(value) as least
        from {{ ref("derived") }}
        group by all
    ),

    -- An area's small areas and its regions each make up all of it.
    parents as (
        select area as part, parent as area, 1 as share, kind = 'small area' as is_small
        from {{ ref("areas") }}
        where parent is not null and kind <> 'group'
        union all
        select member, area, share, true
        from {{ source("inputs", "small_areas") }}
        where is_group
    ),

    parts as (
        select
            scenario, year, area, quantity, category, is_small, sum(share * value) as parts, count(*) as terms
        from (select * rename(area as part) from totals)
        inner join parents using (part)
        group by all
    )

select if(is_small, 'small areas', 'areas') as what, scenario, year, area, quantity
from parts
left join totals using (scenario, year, area, quantity, category)
where
    {{ differ("parts", "value", "0.01 + " ~ rounding_error("202 * terms")) }}
    -- A group has a year only if all its members do.
    and (value is not null or area not in (select area from {{ ref("areas") }} where kind = 'group'))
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
