with
    calendars as (select * from {{ ref("migration_calendars") }}),

    sizes as (
        select area, sum(population) / sum(sum(population)) over () as share
        from {{ ref("base_population") }}
        where not is_nation and year = {{ setting("base_year") }}
        group by area
    ),

    by_cohort as (
        select
            intensities.*,
            {{ schedule_ages("emigration.schedule") }} as cohort_age,
            unnest(immigration.coefficients) as immigration_coefficient,
            unnest(emigration.schedule) as emigration_calendar,
            unnest(internal.schedule) as internal_calendar
        from {{ ref("migration_intensities") }} as intensities
        inner join
            (select * from calendars where flow = 'emigration') as emigration using (area, sex, birthplace)
        inner join
            (select * from calendars where flow = 'internal_out') as internal using (area, sex, birthplace)
        left join {{ ref("immigration_coefficients") }} as immigration using (area, sex, birthplace)
    )

select
    * replace (
        -- Where no immigrants were observed, any that are assumed are shared by size.
        coalesce(
            immigration_coefficient, (select share from sizes where sizes.area = by_cohort.area)
        ) as immigration_coefficient
    ),
    -- Moves by age are split evenly between two cohorts, which at a peak can be more than one of them holds.
    least(internal_intensity * internal_sex_differential * internal_calendar, 1.5) as internal_rate
from by_cohort
