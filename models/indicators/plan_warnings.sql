{{ config(materialized="ephemeral") }}
with
    sizes as (
        select
            area,
            {{ ratio("sum(central) filter (where quantity = 'population')", "sum(central) filter (where quantity = 'households')") }}
            as mean_size
        from {{ ref("central_totals") }}
        where year = {{ setting("base_year") }}
        group by all
    ),

    occupancies as (
        select area, name, mean_size, avg(occupancy) as occupancy
        from {{ ref("area_paths") }}
        inner join sizes using (area)
        inner join {{ ref("areas") }} using (area)
        where occupancy is not null and not exists (from {{ source("inputs", "dwelling_types") }})
        group by all
    ),

    losses as (
        select
            scenario, area, name, arg_min(year, (value / central, year)) as year, min(value / central) as loss
        from {{ ref("scenario_effects") }}
        inner join {{ ref("areas") }} using (area)
        where
            quantity = 'population'
            and central > 100
            and kind <> 'group'
            and area not in (select parent from {{ ref("areas") }} where parent is not null)
            and (scenario, parent)
            not in (select (scenario, area) from {{ source("inputs", "area_hypotheses") }})
            and scenario in (select scenario from {{ source("inputs", "area_hypotheses") }})
            and scenario
            not in (select scenario from {{ source("inputs", "hypotheses") }} where kind <> 'start')
            and scenario not in (
                select scenario
                from {{ ref("area_paths") }}
                where value < reference - 1e-6 and hypothesis <> 'dwellings'
            )
            and (scenario, area)
            not in (select (scenario, area) from {{ source("inputs", "area_hypotheses") }})
        group by all
    )

select
    'dwellings' as topic,
    area,
    null::integer as year,
    format(
        'A new dwelling in {} holds {} people, as a household of recent arrivals does, where its mean household has {}. If that is wrong, state who moves in, in dwelling_types.csv.',
        name,
        {{ readable("occupancy", 1) }},
        {{ readable("mean_size", 1) }}
    ) as message
from occupancies
where occupancy / mean_size not between 1 / 1.35 and 1.35
union all
select
    'plan',
    arg_min(area, (loss, area)),
    arg_min(year, (loss, area)),
    format(
        'In scenario {}, {} area(s) with no rows of their own lose over a tenth of their people, and {} loses {}%. If a plan''s newcomers come from further away, add a table of their origins, or set planned_migrants.',
        scenario,
        count(*),
        arg_min(name, (loss, area)),
        {{ readable("-100 * min(loss)", 0) }}
    )
from losses
where loss < -0.1
group by scenario
union all
select
    'dwellings',
    area,
    min(year),
    format(
        '{}: {} would lose households, so its usual building is negative, and {}. For new dwellings on top of its trend, use a shift.',
        min(source),
        name,
        if(
            kind = 'factor',
            'the factor multiplies that loss',
            'the row also refills the dwellings that would fall empty'
        )
    )
from {{ ref("area_paths") }} as paths
inner join
    (
        select * exclude (sex, birthplace) rename(value as stated)
        from {{ source("inputs", "area_hypotheses") }}
    ) using (scenario, area, hypothesis)
inner join (select area, name from {{ ref("areas") }}) using (area)
where
    hypothesis = 'dwellings'
    and kind <> 'shift'
    and stated <> 0
    and (kind, stated) <> ('factor', 1)
    and year between first_year and last_year
group by scenario, area, name, kind
having sum(reference) < -0.2 * abs(sum(value))
