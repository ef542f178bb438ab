with
    ages as (select unnest(range(101))::integer as age),

    marked as (
        select
            age,
            age % 5 = 0
            or age in ({{ setting("working_age_start") }}, {{ setting("old_age_start") }}) as is_first
        from ages
    )

select age, (count_if(is_first) over (order by age))::integer as band
from marked
