-- An area with too few births has its parent's level and ages. A group with no women has the parent's
-- rate.
with
    history as (
        select year, area, parent, age, value as births, exposure
        from {{ source("inputs", "small_area_history") }}
        inner join {{ finest_small_areas() }} using (area)
        where {{ is_ige() }} and is_used and measure = 'births' and sex = 'female' and age between 15 and 45
    ),

    group_rates as (
        select
            year,
            area,
            age,
            sum(births) over (partition by area) < fewest as is_too_small,
            coalesce({{ ratio("sum(births) over parents", "sum(exposure) over parents") }}, 0) as parent_rate,
            if(exposure > 1 and not is_too_small, births / exposure, parent_rate) as rate,
            5 * parent_rate as parent_part
        from history
        cross join (select {{ setting("small_area_fewest_events") }} as fewest)
        window parents as (partition by year, parent, age)
    ),

    rates as (
        select year, area, age + step::integer as age, rate as fertility_rate
        from group_rates, range(5) as steps(step)
    ),

    levels as (
        select year, area, sum(parent_part) as parent_tfr, bool_or(is_too_small) as is_too_small
        from group_rates
        group by all
    ),

    parameters as (
        select
            year,
            area,
            is_too_small,
            coalesce({{ ratio("tfr", "parent_tfr") }}, 1) as fertility_differential,
            coalesce(median_age, avg(median_age) over (partition by area), 30) as median_age,
            coalesce(
                interquartile_range, avg(interquartile_range) over (partition by area), 8
            ) as interquartile_range
        from ({{ fertility_moments("rates", by=["year", "area"]) }})
        inner join levels using (year, area)
    ),

    series as (
        unpivot parameters on fertility_differential,
        median_age,
        interquartile_range into name parameter value value
    ),

    future as (
        select ({{ setting("base_year", "integer") }} + step - 1)::integer as year
        from (select unnest(range({{ setting("regional_horizon_years", "integer") }} + 1)) as step)
    ),

    trends as (
        {{ log_trend("series", by=["area", "parameter", "is_too_small"], future="future", corrected=true) }}
    )

    {{ within_range("trends") }}
