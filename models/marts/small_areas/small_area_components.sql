{% set counts = [
    "population_start", "births", "births_to_mothers", "deaths", "within_parent_in", "within_parent_out",
    "immigration", "rest_of_country_in", "other_parents_in", "emigration", "rest_of_country_out",
    "other_parents_out", "ageing_in", "ageing_out", "population_end"
] %}
with
    by_group as (
        select
            scenario,
            year,
            area,
            level,
            sex,
            {% for count in counts %} unnest({{ count }}_by_group) as {{ count }}, {% endfor %}
            unnest({{ first_ages() }}) as age
        from {{ small_area_accounts() }}
    )

select * exclude (age), {{ age_group_name("age") }} as age_group, age as first_age
from by_group
