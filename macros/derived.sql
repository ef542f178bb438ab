{# One row per age of `derived_rates`, without the cells that have no rate in any year or area. #}
{% macro derived_rates_by_age() -%}
    select *
    from
        (
            select * exclude (rates), {{ schedule_ages("rates") }} as age, unnest(rates) as rate
            from {{ ref("derived_rates") }}
        )
    qualify max(rate) over (partition by quantity, category, sex, age) > 0
{%- endmacro %}
