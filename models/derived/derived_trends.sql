-- Each age's rate follows the least-squares line of its logit, or its log, through the last 20 stated years.
-- The slope is at most 0.1 a year, and is damped from the last of those years on.
{% set cell = "quantity, category, area, sex" %}
with
    stated as (
        select *, max(year) over (partition by quantity) as last_year
        from {{ source("inputs", "stated_rates") }}
        where has_trend and year <= {{ setting("base_year", "integer") }}
    ),

    by_age as (
        select * exclude (rates), {{ schedule_ages("rates") }} as age, unnest(rates) as rate
        from stated
        where year >= last_year - 20
    ),

    -- A rate of zero, or a share of one, has no place on the scale.
    scaled as (
        select
            *,
            case
                when isnan(rate) or rate = 0 or (is_share and rate = 1)
                then null
                when is_share
                then ln(rate / (1 - rate))
                else ln(rate)
            end as level
        from by_age
    ),

    slopes as (
        select
            {{ cell }},
            age,
            least(greatest(if(count(level) > 1, regr_slope(level, year), 0), -0.1), 0.1) as slope
        from scaled
        group by {{ cell }}, age
    ),

    schedules as (select {{ cell }}, list(slope order by age) as slopes from slopes group by {{ cell }}),

    years_ahead as (
        select
            quantity,
            last_year,
            {{ setting("derived_damping", applies_to="quantities.quantity") }} as damping,
            unnest(
                generate_series(
                    1,
                    {{ setting("base_year", "integer") }}
                    + {{ setting("horizon_years", "integer") }}
                    - last_year
                )
            ) as ahead
        from (select distinct quantity, last_year from stated) as quantities
    ),

    damped_years as (
        select
            quantity,
            (last_year + ahead)::integer as year,
            sum(pow(damping, ahead)) over (partition by quantity order by ahead) as years
        from years_ahead
    )

select {{ cell }}, year, list_transform(slopes, lambda slope:slope * years) as changes
from schedules
inner join damped_years using (quantity)
