{{ config(materialized="ephemeral") }}
with
    projected as (
        select
            scenario,
            year,
            area,
            sex,
            opening[1] as births,
            list_sum(columns(['deaths', 'immigration', 'emigration'])),
            list_sum(population_end) - list_sum(opening[2:]) as population_growth,
            list_sum(population_end) - population_growth / 2 as people
        from {{ small_area_accounts() }}
    ),

    by_sex as (
        select
            scenario,
            year,
            area,
            coalesce(projected.sex, 'all') as sex,
            sum(columns(* exclude (scenario, year, area, sex)))
        from projected
        group by scenario, year, area, rollup (projected.sex)
    )

select *, population_growth - births + deaths - immigration + emigration as net_internal_migration
from by_sex
union all by name
-- Observed births are known by the mother's sex alone.
select
    'observed' as scenario,
    year,
    area,
    coalesce(observed.sex, 'all') as sex,
    if(observed.sex is null, sum(events) filter (where event = 'births'), null) as births,
    {% for event in ["deaths", "immigration", "emigration"] %}
        sum(events) filter (where event = '{{ event }}') as {{ event }},
    {% endfor %}
    sum(exposure) filter (where event = 'deaths') as people
from {{ ref("small_area_events") }} as observed
group by year, area, rollup (observed.sex)
