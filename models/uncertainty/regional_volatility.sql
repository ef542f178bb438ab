-- With under three observed changes, a default of that order applies.
with
    levels as (
        select 'fertility' as component, year, area, sum(fertility_rate) as level
        from {{ ref("observed_fertility_rates") }}
        where birthplace = 'all'
        group by all
        union all
        -- Death rates rise by about a tenth for each year of life expectancy lost.
        select 'mortality', year, area, exp(- avg(life_expectancy) / 10)
        from {{ ref("observed_life_tables") }}
        where age = 0
        group by all
        union all
        select
            flow,
            year,
            area,
            if(flow = 'immigration', sum(migrants), {{ ratio("sum(migrants)", "sum(exposure)") }})
        from {{ ref("observed_migration_rates") }}
        where flow in ('immigration', 'internal_out')
        group by flow, year, area
    ),

    -- Internal migration has no national level, so its changes count in full.
    relative as (
        select
            component,
            year,
            levels.area,
            ln(nullif(levels.level, 0) / nullif(coalesce(nation.level, 1), 0)) as log_level
        from levels
        left join (select * from levels where area = {{ the_nation() }}) as nation using (component, year)
        where year - {{ setting("base_year") }} between -{{ setting("uncertainty_history_years") }} and -1
    ),

    changes as (
        select
            component,
            area,
            (log_level - lag(log_level) over years) / sqrt(year - lag(year) over years) as change
        from relative
        where log_level is not null
        window years as (partition by component, area order by year)
    )

select
    component,
    area,
    if(count(change) >= 3, sqrt(avg(change * change)), default_step) as step,
    count(change) < 3 as is_default
from
    (
        values ('fertility', 0.02), ('mortality', 0.03), ('immigration', 0.1), ('internal_out', 0.06)
    ) as defaults(component, default_step)
cross join (select area from {{ ref("stg_areas") }} where is_region)
left join changes using (component, area)
group by component, area, default_step
