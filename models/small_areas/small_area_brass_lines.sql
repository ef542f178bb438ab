-- An area with too few deaths has its parent's table. A group with nobody in it has the parent's rate.
with
    history as (
        select year, area, parent, sex, age, value as deaths, exposure, {{ age_group_width("age") }} as width
        from {{ source("inputs", "small_area_history") }}
        inner join {{ finest_small_areas() }} using (area)
        where {{ is_ige() }} and is_used and measure = 'deaths' and age < 100
    ),

    rates as (
        select
            *,
            sum(deaths) over (partition by area) < fewest as is_too_small,
            coalesce({{ ratio("sum(deaths) over parents", "sum(exposure) over parents") }}, 0) as parent_rate,
            if(exposure > 1 and not is_too_small, deaths / exposure, parent_rate) as own_rate
        from history
        cross join (select {{ setting("small_area_fewest_events") }} as fewest)
        window parents as (partition by year, parent, sex, age)
    ),

    -- A high rate over five years would give a probability above one.
    probabilities as (
        select
            year,
            area,
            sex,
            age,
            is_too_small,
            whose,
            least({{ death_probability("(width * rate)", 0.5) }}, 0.99) as death_probability
        from (unpivot rates on own_rate, parent_rate into name whose value rate)
    ),

    tables as (
        select *, {{ survivors(by=["year", "area", "sex", "whose"]) }} as survivors from probabilities
    ),

    pairs as (
        select
            area,
            sex,
            age,
            is_too_small,
            avg(tables.survivors) filter (where whose = 'own_rate') as survivors,
            avg(tables.survivors) filter (where whose = 'parent_rate') as standard
        from tables
        where age >= {{ setting("brass_first_age") }}
        group by area, sex, age, is_too_small
    ),

    lines as (
        select * rename(value as trend) from ({{ brass_lines("pairs", by=["area", "sex", "is_too_small"]) }})
    )

select
    * replace (
        is_bounded
        or (area, sex)
        in (select (area, sex) from probabilities where death_probability = 0.99 and age < 85) as is_bounded
    )
from ({{ within_range("lines") }})
