{% set counts = [
    "population_start", "births", "births_to_mothers", "deaths", "within_parent_in", "within_parent_out",
    "immigration", "rest_of_country_in", "other_parents_in", "emigration", "rest_of_country_out",
    "other_parents_out", "ageing_in", "ageing_out", "population_end"
] %}
with
    accounts as (
        select * rename(area as member)
        from {{ ref("small_area_accounts") }}
        union all by name
        select * rename(area as member)
        from {{ ref("constrained_small_areas") }}
    ),

    members as (select area, level, member from {{ source("inputs", "small_areas") }}),

    all_areas as (
        select
            scenario,
            year,
            area,
            level,
            sex,
            age,
            {% for count in counts %} {{ rounded(count) }} as {{ count }}, {% endfor %}
        from accounts
        inner join members using (member)
        where area = member
        union all
        select
            scenario,
            year,
            area,
            level,
            sex,
            age,
            {% for count in counts %} {{ rounded("sum(round(" ~ count ~ ", 6))") }}, {% endfor %}
        from accounts
        inner join members using (member)
        where area <> member
        group by scenario, year, area, level, sex, age
    )

select * exclude (age), {{ age_group_name("age") }} as age_group, age as first_age
from all_areas
