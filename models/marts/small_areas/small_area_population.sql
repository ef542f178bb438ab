with by_group as (select *, unnest({{ first_ages() }}) as first_age from {{ small_area_stocks() }})

select
    scenario,
    year,
    area,
    level,
    sex,
    {{ age_group_name("first_age") }} as age_group,
    {% set ages %}
        {% for step in range(5) %}
            if({{ step }} < {{ age_group_width("first_age") }}, coalesce(people[first_age + {{ step + 1 }}], 0), 0)
            {{ "+" if not loop.last }}
        {% endfor %}
    {% endset %}
    {{ rounded(ages) }} as population,
    first_age,
    {{ stock_date() }} as date
from by_group
