-- Each step is shrunk towards a default, with the weight of five years. Net migration carries most of a
-- region's error, so a flow's own step is capped at a small part of net migration's.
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
        where flow in ('immigration', 'internal_out', 'emigration')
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
        where
            not {{ is_left_out("if(levels.component in ('fertility', 'mortality'), levels.component, 'migration')", "levels.area", "levels.year") }}
            and year - {{ setting("base_year") }} between -{{ setting("uncertainty_history_years") }} and -1
    ),

    changes as (
        select
            component,
            area,
            (log_level - lag(log_level) over years) / sqrt(year - lag(year) over years) as change
        from relative
        where log_level is not null
        window years as (partition by component, area order by year)
    ),

    balances as (
        select
            year,
            own.area,
            own.population,
            own.net_migration_rate - nation.net_migration_rate as gap,
            own.net_rate_abroad - nation.net_rate_abroad as gap_abroad
        from {{ ref("observed_balances") }} as own
        inner join {{ ref("observed_balances") }} as nation using (year)
        where
            nation.is_nation
            and not own.is_nation
            and not own.is_left_out
            and year >= {{ setting("base_year") }} - 20
    ),

    gap_changes as (
        select
            *, gap - lag(gap) over years as change, gap_abroad - lag(gap_abroad) over years as change_abroad
        from balances
        window years as (partition by area order by year)
    ),

    nets as (
        select
            area,
            pow(greatest(arg_max(population, year), 100) / 1e6, -0.15) as smallness,
            count(change) as changes,
            5 * pow(0.0032 * smallness, 2) as usual_squares,
            coalesce(sum(change * change), 0) + usual_squares as squares,
            0.84 * sqrt(squares / (count(change) + 5)) as net_step,
            (coalesce(sum(change * change_abroad), 0) + usual_squares / 2) / squares as part_abroad
        from gap_changes
        group by area
    ),

    -- International migration's share of the yearly changes, shrunk towards a half. All regions take the same
    -- share, so that each kind of migration still sums to the nation's.
    kinds as (
        select
            case
                when {{ is_closed() }}
                then 0
                when not {{ has_internal_moves() }}
                then 1
                else least(greatest(avg(part_abroad), 0), 1)
            end as share_abroad
        from nets
    ),

    flow_rates as (
        select flow as component, area, {{ ratio("sum(migrants)", "sum(exposure)") }} as rate
        from {{ ref("observed_migration_rates") }}
        group by all
    )

select
    component,
    area,
    least(
        sqrt((coalesce(sum(change * change), 0) + 5 * default_step * default_step) / (count(change) + 5)),
        coalesce({{ ratio("0.15 * net_step", "rate") }}, 2 * default_step)
    ) as step,
    count(change) < 3 as is_default,
    null::double as share_abroad
from
    (
        values
            ('fertility', 0.02),
            ('mortality', 0.03),
            ('immigration', 0.1),
            ('internal_out', 0.06),
            ('emigration', 0.1)
    ) as defaults(component, default_step)
cross join nets
left join changes using (component, area)
left join flow_rates using (component, area)
group by component, area, default_step, net_step, rate
union all
select 'net_migration', area, net_step, changes < 3, share_abroad
from nets
cross join kinds
union all
select 'long_run_migration', area, 0.0014 * smallness, false, null
from nets
