{% set events = ["population_start", "births", "deaths", "immigration", "emigration", "population_end"] %}
{% set tolerance = "greatest(0.001, " ~ rounding_error("5 * terms") ~ ")" %}
with
    -- Each area that is made of others: a group, and any that holds small areas.
    parts as (
        select distinct
            if(is_group, member, area) as area,
            if(is_group, area, parent) as whole,
            if(is_group, share, 1) as share
        from {{ source("inputs", "small_areas") }}
    ),

    -- Each whole is taken away from its parts, so that every cell should come to nothing.
    terms as (
        select *, dense_rank() over (order by whole)::integer as number
        from
            (
                select *, 1 as is_part
                from parts
                union all
                select distinct whole, whole, -1, 0
                from parts
            )
    ),

    stocks as (
        select scenario, year, number, sex, age, sum(share * population) as gap, count(*) as terms
        from {{ ref("population") }}
        inner join terms using (area)
        where scenario = 'observed'
        group by all
        having max(is_part) = 1 and min(is_part) = 0
    ),

    accounts as (
        select
            scenario,
            year,
            number,
            sex,
            birth_year,
            {% for event in events %} sum(share * {{ event }}) as {{ event }}, {% endfor %}
            sum(share * (internal_in - internal_out)) as net,
            count(*) as terms
        from {{ ref("components") }}
        inner join terms using (area)
        group by all
        having max(is_part) = 1
    ),

    -- The summaries by age group. A sum weighted by group shows people who are in the wrong one.
    {% set weight = "(1 + (first_age + 4) // 5 + (first_age >= 5)::integer)" %}
    summaries as (
        select scenario, year, area, sex, sum(population * {{ weight }}) as gap
        from {{ ref("small_area_population") }}
        group by all
        union all
        select scenario, year, area, sex, - sum(population * {{ weight }})
        from (select *, if(age < 5, least(age, 1), age - age % 5) as first_age from {{ ref("population") }})
        where is_estimated is not null
        group by all
    ),

    {% set moves = {"internal_in": "rest_of_country_in + other_parents_in", "internal_out": "rest_of_country_out + other_parents_out"} %}
    {% set counts = {"births": "births", "deaths": "deaths", "immigration": "immigration", "emigration": "emigration"} | items | list + moves | items | list %}
    flows as (
        select
            scenario,
            year,
            parent as area,
            sex,
            {% for name, parts in counts %} sum({{ parts }}) as parts_{{ name }}, {% endfor %}
            sum(within_parent_in - within_parent_out) as net_within,
            count(*) as terms
        from {{ ref("small_area_components") }}
        inner join {{ finest_small_areas() }} using (area)
        group by all
    ),

    parent_flows as (
        select
            scenario, year, area, sex, {% for name, _ in counts %} sum({{ name }}) as {{ name }}, {% endfor %}
        from {{ ref("components") }}
        where area in (select parent from {{ finest_small_areas() }})
        group by all
    )

select 'population' as what, scenario, year, whole as area, sex
from stocks
inner join (from terms where is_part = 0) using (number)
where {{ differ("gap", 0, tolerance) }}
union all
select 'components', scenario, year, whole, sex
from accounts
inner join (from terms where is_part = 0) using (number)
where
    {% for event in events %}
        {{ differ(event, 0, tolerance) }} or
    {% endfor %} {{ differ("net", 0, tolerance) }}
union all
select 'population by age group', scenario, year, area, sex
from summaries
group by scenario, year, area, sex
having {{ differ("sum(gap)", 0, 0.001) }}
union all
select 'components by age group', scenario, year, area, sex
from flows
left join parent_flows using (scenario, year, area, sex)
where
    {% for name, _ in counts %} {{ differ("parts_" ~ name, name, tolerance) }} or {% endfor %}
    {{ differ("net_within", 0, tolerance) }}
