{% set events = {
    "births": "births",
    "deaths": "deaths",
    "immigration": "immigration",
    "emigration": "emigration",
    "internal_in": "rest_of_country_in + other_parents_in",
    "internal_out": "rest_of_country_out + other_parents_out",
} %}
with
    parents as (select area, parent from {{ source("inputs", "small_areas") }} where area = member),

    stocks as (
        select scenario, year, parent as area, sex, first_age, sum(population) as parts, count(*) as terms
        from {{ ref("small_area_population") }}
        inner join parents using (area)
        group by all
    ),

    parent_stocks as (
        select
            scenario,
            year,
            area,
            sex,
            if(age < 5, least(age, 1), age - age % 5) as first_age,
            sum(population) as whole
        from {{ ref("population") }}
        where area in (select parent from parents)
        group by all
    ),

    flows as (
        select
            scenario,
            year,
            parent as area,
            sex,
            {% for name, parts in events.items() %} sum({{ parts }}) as parts_{{ name }}, {% endfor %}
            sum(within_parent_in - within_parent_out) as net_within,
            count(*) as terms
        from {{ ref("small_area_components") }}
        inner join parents using (area)
        group by all
    ),

    parent_flows as (
        select scenario, year, area, sex, {% for name in events %} sum({{ name }}) as {{ name }}, {% endfor %}
        from {{ ref("components") }}
        where area in (select parent from parents)
        group by all
    )

select 'population' as what, scenario, year, area, sex
from stocks
left join parent_stocks using (scenario, year, area, sex, first_age)
where {{ differ("parts", "whole", "greatest(0.001, " ~ rounding_error("terms") ~ ")") }}
union all
select 'events', scenario, year, area, sex
from flows
left join parent_flows using (scenario, year, area, sex)
where
    {% set tolerance = "greatest(0.001, " ~ rounding_error("2 * terms") ~ ")" %}
    {% for name in events %} {{ differ("parts_" ~ name, name, tolerance) }} or {% endfor %}
    {{ differ("net_within", 0, tolerance) }}
