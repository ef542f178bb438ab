-- The slopes come from qx smoothed across ages, and are smoothed again; the levels are then refitted to
-- the last three observed years. Years of crisis are left out of both. Empty unless the setting
-- mortality_method is exponential_trends.
with
    history as (
        select *, year - base_year as time
        from {{ ref("mortality_history") }}
        where
            age < 100
            and {{ setting("mortality_method", "varchar") }} = 'exponential_trends'
            and (
                not is_crisis
                or (select count(distinct year) from {{ ref("mortality_history") }} where not is_crisis) < 3
            )
    ),

    yearly as (
        select run, sex, time, list(death_probability order by age) as schedule
        from history
        group by run, sex, time
    ),

    smooth as (
        select run, sex, time, {{ schedule_ages("schedule") }} as age, unnest(schedule) as probability
        from ({{ with_moving_averages("yearly", passes=2) }})
    ),

    raw_slopes as (
        select
            run, sex, age, coalesce(nullif(regr_slope(ln(nullif(probability, 0)), time), 'nan'), 0) as slope
        from smooth
        group by all
    ),

    slope_schedules as (
        select run, sex, list(slope order by age) as schedule from raw_slopes group by run, sex
    ),

    slopes as (
        select run, sex, {{ schedule_ages("schedule") }} as age, unnest(schedule) as slope
        from ({{ with_moving_averages("slope_schedules", passes=2) }})
    ),

    last_three as (
        select * from history qualify row_number() over (partition by run, sex, age order by year desc) <= 3
    ),

    curves as (
        select
            run,
            base_year,
            sex,
            age,
            slope,
            sum(death_probability * exp(slope * time)) / sum(exp(2 * slope * time)) as level
        from last_three
        inner join slopes using (run, sex, age)
        group by run, base_year, sex, age, slope
    )

select
    year,
    sex,
    age,
    least(level * exp(slope * (year - base_year)), 0.95) as death_probability,
    death_probability = 0.95 as is_bounded
from curves
inner join {{ ref("projection_years") }} using (run)
