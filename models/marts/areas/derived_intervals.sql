-- In every trajectory, each band of ages has its central rate.
with
    bands as (select * from {{ ref("trajectory_bands") }}),

    areas as (
        select distinct area
        from {{ ref("area_members") }}
        where member in (select area from {{ ref("trajectories") }} where trajectory = 1)
    ),

    counts as (
        select year, area, quantity, sex, band, sum(value) as value
        from {{ ref("derived_cells") }}
        inner join bands using (age)
        where scenario = 'central' and area in (from areas)
        group by all
    ),

    central as (
        select year, area, sex, band, sum(population) as population
        from {{ ref("population") }}
        inner join bands using (age)
        where scenario = 'central' and area in (from areas)
        group by all
    ),

    rates as (
        select
            year,
            area,
            quantity,
            sex,
            list(coalesce({{ ratio("value", "population") }}, 0) order by band) as rates
        from central
        cross join (select distinct quantity from counts)
        left join counts using (year, area, quantity, sex, band)
        group by year, area, quantity, sex
    ),

    totals as (
        select trajectory, year, area, quantity, sum(list_dot_product(people, rates)) as total
        from {{ ref("area_trajectories") }}
        inner join rates using (year, area, sex)
        group by all
    )

select year, area, level, quantity, quantile, {{ rounded("value") }} as value
from ({{ quantiles("totals", by=["year", "area", "quantity"]) }})
inner join {{ source("inputs", "areas") }} using (area)
