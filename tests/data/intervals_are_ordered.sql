{% set levels = [0.025, 0.1, 0.5, 0.9, 0.975] %}
with
    intervals as (
        select
            year,
            area,
            sex,
            age_group,
            {% for level in levels %}
                max(if(quantile = {{ level }}, population, null)) as at_{{ loop.index }},
            {% endfor %}
        from {{ ref("population_intervals") }}
        group by all
    ),

    base as (
        select year, area, sum(population) as total
        from {{ ref("population") }}
        where scenario = 'observed' and year = {{ setting("base_year", "integer") }}
        group by all
    )

select year, area, sex, age_group
from intervals
left join base using (year, area)
where
    not coalesce(0 <= at_1 and at_1 <= at_2 and at_2 <= at_3 and at_3 <= at_4 and at_4 <= at_5, false)
    or (sex = 'all' and age_group = 'all' and greatest(at_5 - total, total - at_1) > 0.01)
