with
    runs as (select * from {{ ref("area_trajectories") }}),

    by_sex as (
        select
            trajectory,
            year,
            area,
            sex,
            sum(list_sum(people)) as people,
            sum({{ people_aged(setting("working_age_start", "integer")) }}) as not_young,
            sum({{ people_aged(setting("old_age_start", "integer")) }}) as old,
            sum(columns(['births', 'deaths', 'net_migration', 'net_internal_migration'])),
            any_value(columns(['tfr', 'life_expectancy_at_birth']))
        from runs
        cross join {{ bands_by_age() }}
        group by trajectory, year, area, sex
    ),

    sums as (
        select *, people - not_young as young, not_young - old as working
        from ({{ with_both_sexes("by_sex") }})
    ),

    indicators as (
        select
            trajectory,
            year,
            area,
            sex,
            people as population,
            share_old,
            old_age_dependency,
            if(
                sex = 'all',
                columns(['births', 'deaths', 'net_migration', 'net_internal_migration', 'tfr']),
                null
            ),
            if(sex <> 'all', life_expectancy_at_birth, null) as life_expectancy_at_birth
        from (select *, {{ age_band_ratios() }} from sums)
    )

select year, area, level, sex, indicator, quantile, {{ rounded("value") }} as value, unit
from ({{ quantiles("indicators", by=["year", "area", "sex"]) }})
inner join {{ ref("indicator_definitions") }} on indicator = measure
inner join {{ source("inputs", "areas") }} using (area)
union all
select year, area, level, sex, indicator, quantile, population, unit
from {{ ref("population_intervals") }}
inner join {{ ref("indicator_definitions") }} on indicator = 'population'
where age_group = 'all' and area not in (select area from {{ areas_with_trajectories() }})
