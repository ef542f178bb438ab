{# The rows of a mart that are of the nation, the regions and the areas between them. #}
{% macro of_large_areas(mart) -%}
    (select * from {{ mart }} where area in (select area from {{ source("inputs", "areas") }}))
{%- endmacro %}

{# Every small area and group, once. #}
{% macro small_area_levels() -%}
    (select distinct area, level from {{ source("inputs", "small_areas") }})
{%- endmacro %}

{# The small areas that hold no other. `parent` is the large area whose projection they share out. #}
{% macro finest_small_areas() -%}
    (select area, projected_parent as parent from {{ source("inputs", "small_areas") }} where area = member)
{%- endmacro %}

{% macro is_ige() -%}({{ setting("small_area_method", "varchar") }} = 'ige') {%- endmacro %}

{# One row per scenario, year, small area or group, and sex. Its counts are lists. #}
{% macro small_area_accounts() -%}
    (
        select *
        from
            (
                select *
                from {{ ref("small_area_accounts") }}
                union all by name
                select *
                from {{ ref("constrained_small_areas") }}
            )
        inner join {{ small_area_levels() }} using (area)
    )
{%- endmacro %}

{# The same for their stocks, observed and projected. `people` is by age. #}
{% macro small_area_stocks() -%}
    {%- set stocks = source("inputs", "small_area_stocks") -%}
    {%- set base = "(select * from " ~ stocks ~ " where year = " ~ setting("base_year", "integer") ~ ")" -%}
    (
        select 'observed' as scenario, *
        from {{ stocks }}
        inner join {{ small_area_levels() }} using (area)
        union all by name
        select scenario, year, area, level, sex, people, estimated_from
        from {{ base }}
        inner join {{ small_area_accounts() }} using (year, area, sex)
        union all by name
        select
            scenario,
            year + 1 as year,
            area,
            level,
            sex,
            population_end as people,
            if({{ is_ige() }}, 0, estimated_from) as estimated_from
        from {{ small_area_accounts() }}
        inner join (select area, sex, estimated_from from {{ base }}) using (area, sex)
    )
{%- endmacro %}

{# The first ages of the groups 0, 1-4, 5-9 ... 100+, as a list. #}
{% macro first_ages() -%} {{ [0, 1] + range(5, 101, 5) | list }}::integer[] {%- endmacro %}
