-- Each year takes the base table of its run or, with exponential trends, its own trend of qx.
{% set five_years = "(partition by run, sex, age order by year rows between 2 preceding and 2 following)" %}
{% set three_years = "(partition by run, sex, age order by year rows 2 preceding)" %}
{% set columns = ["death_probability", "years_lived"] %}
with
    history as (select * from {{ ref("mortality_history") }}),

    -- Smoothing is across calendar years. No later year is read, so the windows are cut short on that side.
    once as (
        select
            *,
            {% for column in columns %}
                avg({{ column }}) over {{ five_years }} as once_{{ column }},
                avg({{ column }}) over {{ three_years }} as mean_{{ column }},
            {% endfor %}
        from history
    ),

    base as (
        select
            run,
            sex,
            age,
            {% for column in columns %}
                if(
                    {{ setting("mortality_base_table", "varchar") }} = 'smoothed',
                    avg(once_{{ column }}) over {{ five_years }},
                    mean_{{ column }}
                ) as {{ column }},
            {% endfor %}
        from once
        qualify row_number() over (partition by run, sex, age order by year desc) = 1
    )

select
    year,
    sex,
    age,
    coalesce(trends.death_probability, base.death_probability) as death_probability,
    years_lived
from base
inner join {{ ref("projection_years") }} using (run)
left join {{ ref("mortality_age_trends") }} as trends using (year, sex, age)
