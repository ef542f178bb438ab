-- Immigration's calendar distributes migrants, and the other flows' distribute rates. A group with no
-- migrants takes the mean of all the flow's groups; a flow with none at all is spread evenly.
with
    yearly as (
        select
            flow,
            year,
            area,
            sex,
            birthplace,
            list(if(flow = 'immigration', migrants, rate) order by cohort_age) as schedule
        from {{ ref("recent_migration_rates") }}
        where is_nation or flow <> 'immigration'
        group by flow, year, area, sex, birthplace
    ),

    calendars as (select * from ({{ rescaled("yearly") }}) where schedule is not null),

    own as (
        select flow, area, sex, birthplace, {{ sum_of_schedules("schedule") }} as schedule
        from calendars
        group by flow, area, sex, birthplace
    ),

    pooled as (select flow, {{ sum_of_schedules("schedule") }} as schedule from calendars group by flow),

    cells as (
        select distinct flow, area, is_nation, sex, birthplace
        from {{ ref("base_population") }}
        cross join (values ('immigration'), ('emigration'), ('internal_out')) as flows(flow)
        where flow = 'emigration' or is_nation = (flow = 'immigration')
    ),

    filled as (
        select
            cells.*,
            own.schedule is null and pooled.schedule is not null as is_pooled,
            coalesce(
                own.schedule, pooled.schedule, list_transform(range(101), lambda age:1::double)
            ) as schedule
        from cells
        left join own using (flow, area, sex, birthplace)
        left join pooled using (flow)
    )

    {{ rescaled("filled") }}
