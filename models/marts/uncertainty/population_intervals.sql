with
    by_sex as (
        select
            trajectory,
            year,
            area,
            sex,
            {% for age in range(0, 100, 5) %}
                sum({{ people_aged(age, age + 4) }}) as {{ adapter.quote(age ~ "-" ~ (age + 4)) }},
            {% endfor %}
            sum({{ people_aged(100) }}) as "100+",
            sum(list_sum(people)) as "all"
        from {{ ref("area_trajectories") }}
        cross join {{ bands_by_age() }}
        group by trajectory, year, area, sex
    ),

    age_groups as ({{ with_both_sexes("by_sex") }})

select
    year,
    area,
    level,
    sex,
    measure as age_group,
    quantile,
    {{ rounded("value") }} as population,
    {{ stock_date() }} as date
from ({{ quantiles("age_groups", by=["year", "area", "sex"]) }})
inner join {{ source("inputs", "areas") }} using (area)
