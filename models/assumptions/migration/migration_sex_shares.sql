with
    yearly as (
        select
            flow,
            year,
            birthplace,
            sex,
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
    )

select flow, birthplace, sex, coalesce(avg(share), 0.5) as share
from cells
left join yearly using (flow, birthplace, sex)
group by all
