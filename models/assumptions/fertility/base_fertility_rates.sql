-- A group with no births in the base years takes the nation's rates, or those of all its women. With no
-- history, every group has the standard rates.
with
    pooled as (
        select area, birthplace, age, coalesce({{ ratio("sum(births)", "sum(exposure)") }}, 0) as rate
        from {{ ref("observed_fertility_rates") }}
        where year in {{ window_years("fertility_base_years") }}
        group by all
        union all
        select area, birthplace, age, value
        from {{ source("inputs", "standard_schedules") }}
        cross join {{ projected_areas() }}
        cross join
            (
                select birthplace
                from {{ ref("base_population") }}
                union
                select 'all'
            )
        where schedule = 'fertility_rate'
    ),

    usable as (
        select * replace (if(sum(rate) over (partition by area, birthplace) > 0, rate, null) as rate)
        from pooled
    ),

    nation as (select * from usable where area = {{ the_nation() }})

select
    usable.area,
    areas.is_nation,
    usable.birthplace,
    usable.age,
    coalesce(usable.rate, nation.rate, all_women.rate) as fertility_rate,
    usable.rate is null as is_borrowed
from usable
inner join {{ projected_areas() }} as areas using (area)
inner join nation on (nation.birthplace, nation.age) = (usable.birthplace, usable.age)
inner join nation as all_women on all_women.birthplace = 'all' and all_women.age = usable.age
where usable.birthplace in (select birthplace from {{ ref("base_population") }})
