-- An area has the dwellings of the outermost plans that lie in it. A group has its share of them.
-- A freeze adds none, even where the usual building is negative.
{{ config(materialized="ephemeral") }}
with recursive
    plans as (
        select
            scenario,
            year,
            area as planned,
            value - greatest(coalesce(central, reference), if(abs(value) < 1e-9, 0, null)) as added
        from {{ ref("area_paths") }}
        left join
            (select * from {{ ref("central_totals") }} where quantity = 'new_dwellings') using (year, area)
        where
            hypothesis = 'dwellings'
            and scenario <> 'central'
            and (scenario, area) in (
                select (scenario, area)
                from {{ source("inputs", "area_hypotheses") }}
                where hypothesis = 'dwellings'
            )
    ),

    tree as (select area, parent from {{ ref("areas") }} where kind <> 'group' and exists (from plans)),

    inside as (
        select area, area as part
        from tree
        union all
        select inside.area, tree.area
        from inside
        inner join tree on tree.parent = inside.part
    ),

    leaves as (
        select area, part as leaf, 1::double as share
        from inside
        anti join tree on tree.parent = inside.part
        union all
        select area, member, share
        from {{ source("inputs", "small_areas") }}
        where is_group
    ),

    of_plans as (
        select area as planned, leaf, count(*) over (partition by area) as leaves
        from leaves
        where area in (select planned from plans)
    ),

    held as (
        select scenario, year, area, planned, added * min(share) as added
        from plans
        inner join of_plans using (planned)
        inner join leaves using (leaf)
        group by scenario, year, area, planned, plans.added, of_plans.leaves
        having count(*) = of_plans.leaves
    ),

    nested as (
        select scenario, year, held.area, part as planned
        from held
        inner join inside on inside.area = held.planned and part <> held.planned
    )

select scenario, year, area, sum(added) as added
from held
anti join nested using (scenario, year, area, planned)
group by all
