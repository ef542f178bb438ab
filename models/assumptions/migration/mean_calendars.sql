-- A group with no migrants takes the mean of all the flow's groups. A flow with none at all is spread evenly.
with
    calendars as (select * from {{ ref("yearly_calendars") }}),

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
