with
    means as (
        select measure, area, sex, age, avg(value) as value, avg(exposure) as exposure
        from {{ source("inputs", "small_area_history") }}
        where
            {{ is_ige() }}
            and is_used
            and (measure <> 'population' or year = {{ setting("base_year", "integer") }})
        group by all
    )

select measure, area, sex, list(value order by age) as value, list(exposure order by age) as exposure
from means
group by measure, area, sex
