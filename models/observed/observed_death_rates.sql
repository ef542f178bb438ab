-- Where few deaths are expected, the counted rates are mixed with a standard. The nation's is its own rates
-- over all years. Another area's is the nation's rates at the area's level over all years, itself shrunk to
-- its parent's. Figures from a model, which are neither whole nor ever zero, have no chance to remove.
with
    counted as (select * from {{ ref("counted_death_rates") }}),

    national_years as (
        select
            *,
            abs(sum(deaths) over years - round(sum(deaths) over years)) < 1e-3 as is_whole,
            sum(exposure * pooled_rate) over (partition by year, sex) as expected,
            if(is_whole or bool_or(deaths = 0) over (), {{ own_weight("expected") }}, 1) as weight
        from counted
        where area = {{ the_nation() }}
        window years as (partition by year)
    ),

    nation as (
        select year, sex, age, is_whole, weight, weight * death_rate + (1 - weight) * pooled_rate as rate
        from national_years
    ),

    totals as (
        select
            year,
            area,
            sex,
            sum(deaths) as deaths,
            sum(exposure * rate) as expected,
            bool_or(is_whole or deaths = 0) as has_chance
        from counted
        inner join nation using (year, sex, age)
        group by all
    ),

    pooled as (select area, sum(deaths) as deaths, sum(expected) as expected from totals group by area),

    levels as (
        select
            own.area,
            {{ shrunk("own.deaths", "own.expected", shrunk("parents.deaths", "parents.expected", 1)) }}
            as level
        from pooled as own
        inner join {{ source("inputs", "areas") }} as areas using (area)
        inner join pooled as parents on parents.area = areas.parent
    ),

    weighted as (
        select
            counted.*,
            if(level is null, pooled_rate, least(level * rate, greatest(rate, 1))) as standard,
            case
                when level is null then weight when has_chance then {{ own_weight("expected") }} else 1
            end as own
        from counted
        inner join nation using (year, sex, age)
        inner join totals using (year, area, sex)
        left join levels using (area)
    )

select
    * exclude (pooled_rate, standard, own) replace (
        greatest(
            own * death_rate + (1 - own) * standard,
            if(age = 100, least(death_rate, {{ lowest_open_rate() }}), 0)
        ) as death_rate,
        is_estimated or own < 1 as is_estimated
    ),
    if(age = 0, {{ setting("infant_years_lived") }}, 0.5) as years_lived
from weighted
