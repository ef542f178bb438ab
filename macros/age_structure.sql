{% macro is_young(age) -%} ({{ age }} < {{ setting("working_age_start") }}) {%- endmacro %}

{% macro is_old(age) -%}({{ age }} >= {{ setting("old_age_start") }}) {%- endmacro %}

{# The share of the ages of the small areas' group `first_age` that are below the setting `bound`. #}
{% macro share_of_group_below(bound) -%}
    least(greatest(({{ setting(bound) }} - first_age) / {{ age_group_width("first_age") }}, 0), 1)
{%- endmacro %}

{# Whether the setting `bound` falls inside one of the small areas' age groups. #}
{% macro splits_a_group(bound) -%}({{ setting(bound) }} > 1 and {{ setting(bound) }} % 5 > 0) {%- endmacro %}

{# The indicators of the three age bands, from `people`, `young`, `working` and `old`. #}
{% macro age_band_ratios() -%}
    100 * {{ ratio("young", "people") }} as share_young,
    100 * {{ ratio("working", "people") }} as share_working_age,
    100 * {{ ratio("old", "people") }} as share_old,
    100 * {{ ratio("old", "young") }} as ageing_index,
    100 * {{ ratio("young", "working") }} as youth_dependency,
    100 * {{ ratio("old", "working") }} as old_age_dependency,
    100 * {{ ratio("young + old", "working") }} as total_dependency
{%- endmacro %}

{# The indicators of structure, from `age`, `sex`, `population`, `foreign_born` and `men`. #}
{% macro age_structure(relation, by) -%}
    {%- set keys = by | join(", ") -%}
    with
        by_age as (
            select
                *,
                sum(population) over (partition by {{ keys }} order by age) as cumulative,
                sum(population) over (partition by {{ keys }}) as total,
                {{ is_young("age") }} as is_young,
                {{ is_old("age") }} as is_old
            from {{ relation }}
        ),

        sums as (
            select
                {{ keys }},
                sum(population) as people,
                sum(population) filter (where is_young) as young,
                sum(population) filter (where not is_young and not is_old) as working,
                sum(population) filter (where is_old) as old,
                sum(population) filter (where age >= 85) as oldest,
                sum(population) filter (where age = 100) as centenarians,
                sum(foreign_born) as foreign_born,
                sum(men) as men,
                sum((age + 0.5) * population) as years,
                {{ age_quantile(0.5, "population") }} as median_age
            from by_age
            group by {{ keys }}
        )

    select
        {{ keys }},
        people as population,
        {{ ratio("years", "people") }} as mean_age,
        median_age,
        {{ age_band_ratios() }},
        100 * {{ ratio("oldest", "people") }} as share_85_and_over,
        centenarians,
        100 * {{ ratio("foreign_born", "people") }} as share_foreign_born,
        if(sex = 'all', 100 * {{ ratio("men", "people - men") }}, null) as sex_ratio,
        100 * {{ ratio("oldest", "old") }} as double_ageing_ratio
    from sums
{%- endmacro %}
