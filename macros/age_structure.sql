{# The sum of the list `people` from one age up to, but not including, another. #}
{% macro people_between(first, stop=101) -%}
    coalesce(list_sum(people[{{ first }} + 1:{{ stop }}]), 0)
{%- endmacro %}

{# `0-4` ... `100+`, and `all` for no age. #}
{% macro five_year_group(first_age) -%}
    coalesce(if({{ first_age }} = 100, '100+', {{ first_age }} || '-' || ({{ first_age }} + 4)), 'all')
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

{# The indicators of structure, from `sex`, `foreign_born`, `men` and the list `people`, by age. #}
{% macro age_structure(relation, by) -%}
    {%- set keys = by | join(", ") -%}
    with
        sums as (
            select
                {{ keys }},
                foreign_born,
                men,
                list_sum(people) as everyone,
                {{ people_between(0, setting("working_age_start", "integer")) }} as young,
                {{ people_between(setting("working_age_start", "integer"), setting("old_age_start", "integer")) }}
                as working,
                {{ people_between(setting("old_age_start", "integer")) }} as old,
                {{ people_between(0, 15) }} as under_15,
                {{ people_between(15, setting("old_age_start", "integer")) }} as working_from_15,
                {{ people_between(85) }} as oldest,
                people[101] as centenarians,
                list_dot_product(people, list_transform(range(101), lambda age:age + 0.5::double)) as years,
                -- It counts down half the people. The age at which they run out is then kept, with its sign
                -- changed.
                - list_reduce(
                    people,
                    lambda rest,
                    x,
                    i:if(rest <= 0, rest, if(rest > x + 1e-12, rest - x, 1 - i - rest / x)),
                    everyone / 2
                ) as median_age
            from {{ relation }}
        )

    select
        {{ keys }},
        people as population,
        {{ ratio("years", "people") }} as mean_age,
        if(people > 0, median_age, null) as median_age,
        {{ age_band_ratios() }},
        100 * {{ ratio("oldest", "people") }} as share_85_and_over,
        centenarians,
        100 * {{ ratio("foreign_born", "people") }} as share_foreign_born,
        if(sex = 'all', 100 * {{ ratio("men", "people - men") }}, null) as sex_ratio,
        100 * {{ ratio("oldest", "old") }} as double_ageing_ratio,
        100 * {{ ratio("under_15", "people") }} as share_under_15,
        100 * {{ ratio("old", "working_from_15") }} as old_age_dependency_from_15
    from (select * rename(everyone as people) from sums)
{%- endmacro %}
