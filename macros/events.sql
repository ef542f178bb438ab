{# A staged event table summed into every area that holds its rows, as columns `name` and `name_older`. #}
{% macro summed_into_areas(relation, name) -%}
    select
        year,
        members.area,
        sex,
        birthplace,
        age,
        sum(value) as {{ name }},
        sum(in_older_cohort) as {{ name }}_older
    from {{ relation }} as events
    inner join {{ ref("area_members") }} as members on members.member = events.area
    group by all
{%- endmacro %}

{#
    Such columns of events by age, as Lexis triangles. Where the part in the older cohort is not observed, it is
    `older_share` of each age. The open age stays whole in the open cohort.
#}
{% macro as_triangles(relation, names, older_share="0.5") -%}
    select
        year,
        area,
        sex,
        birthplace,
        age,
        age + cohort_less_age as cohort_age,
        {% for name in names %}
            {% set older = "if(age = 100, 0, coalesce(" ~ name ~ "_older, " ~ name ~ " * " ~ older_share ~ "))" %}
            if(cohort_less_age = 1, {{ older }}, {{ name }} - {{ older }}) as {{ name }},
        {% endfor %}
    from {{ relation }}
    cross join {{ triangles() }}
    where age + cohort_less_age <= 100
{%- endmacro %}
