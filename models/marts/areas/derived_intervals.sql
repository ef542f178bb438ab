-- In every trajectory, each band of ages has its central rate.
with
    bands as (select * from {{ ref("trajectory_bands") }}),

    areas as {{ areas_with_trajectories() }},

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
    ),

    by_group as (
        select
            year, area, quantity, {{ five_year_group("(age - age % 5)") }} as age_group, sum(value) as value
        from {{ ref("derived_cells") }}
        where scenario = 'central' and area not in (from areas)
        group by all
    ),

    factors as (
        select
            year,
            area,
            age_group,
            quantile,
            coalesce(
                {{ ratio("population", "median(population) over (partition by year, area, age_group)") }}, 1
            ) as factor
        from {{ ref("population_intervals") }}
        where area in (select area from by_group)
    ),

    -- An area with no trajectories strays like its total, or like its age groups the fewer of them count.
    from_groups as (
        select
            year,
            area,
            quantity,
            quantile,
            coalesce({{ ratio("sum(value * value)", "pow(sum(value), 2)") }}, 0) as concentration,
            sqrt(concentration) * sum(value * own.factor)
            + (1 - sqrt(concentration)) * sum(value * whole.factor) as estimate
        from by_group
        inner join factors as own using (year, area, age_group)
        inner join
            (select * exclude (age_group) from factors where age_group = 'all') as whole using (
                year, area, quantile
            )
        group by year, area, quantity, quantile
    )

select year, area, level, quantity, quantile, {{ rounded("value") }} as value
from
    (
        select year, area, quantity, quantile, value
        from ({{ quantiles("totals", by=["year", "area", "quantity"]) }})
        union all
        select year, area, quantity, quantile, estimate
        from from_groups
    )
inner join {{ ref("areas") }} using (area)
