with
    yearly as (
        select
            flow,
            year,
            birthplace,
            sex,
            sum(migrants) as migrants,
            {{ ratio("sum(migrants)", "sum(sum(migrants)) over (partition by flow, year, birthplace)") }}
            as share
        from {{ ref("recent_migration_rates") }}
        where is_nation
        group by flow, year, birthplace, sex
    ),

    cells as (
        select distinct flow, birthplace, sex
        from {{ ref("base_population") }}
        cross join (values ('immigration'), ('emigration')) as flows(flow)
    ),

    flows as (
        select
            flow,
            birthplace,
            sex,
            coalesce(avg(share), 0.5) as mean_share,
            coalesce(sum(migrants), 0) as own,
            sum(own) over (partition by flow, birthplace) as total
        from cells
        left join yearly using (flow, birthplace, sex)
        group by flow, birthplace, sex
    ),

    -- Of two net flows the smaller is mostly noise, yet reverting can make it as large as the other. So it
    -- is filled up to that size with the other's sexes.
    filled as (
        select
            *,
            max(total) over both_flows as largest,
            (own + (1 - total / largest) * arg_max(own, total) over both_flows) / largest as filled_share
        from flows
        window both_flows as (partition by birthplace, sex)
    )

select
    flow,
    birthplace,
    sex,
    if(
        {{ flows_are_net() }} and {{ setting("migration_trend", "varchar") }} = 'reverting' and largest > 0,
        filled_share,
        mean_share
    ) as share
from filled
