with
    members as (
        select * from {{ ref("area_members") }} where area in (select parent from {{ finest_small_areas() }})
    ),

    leavers as (
        select
            scenario, year, area as origin, sex, birthplace, list(internal_out order by cohort_age) as leavers
        from {{ ref("regional_accounts") }}
        where area in (select member from members)
        group by scenario, year, area, sex, birthplace
    )

select
    scenario,
    year,
    origins.area as origin,
    destinations.area as destination,
    sex,
    {{ sum_of_schedules("list_transform(leavers, lambda x, i: x * coefficients[i])") }} as moves
from leavers
inner join {{ ref("destination_coefficients") }} as pairs using (origin, sex, birthplace)
inner join members as origins on origins.member = pairs.origin
inner join members as destinations on destinations.member = pairs.destination
where origins.area <> destinations.area
group by scenario, year, origins.area, destinations.area, sex
