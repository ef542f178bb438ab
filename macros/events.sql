{# A staged event table summed into every area that holds its rows. #}
{% macro summed_into_areas(relation) -%}
    select
        year, members.area, sex, birthplace, age, sum(value) as value, sum(in_older_cohort) as in_older_cohort
    from {{ relation }} as events
    inner join {{ ref("area_members") }} as members on members.member = events.area
    group by all
{%- endmacro %}

{#
    Events by age, as Lexis triangles. Where `in_older_cohort` is not observed, `older_share` of each age goes to
    its older cohort. The open age stays whole in the open cohort.
#}
{% macro as_triangles(relation, older_share="0.5") -%}
    select
        * exclude (value, in_older_cohort, older, cohort_less_age),
        age + cohort_less_age as cohort_age,
        if(cohort_less_age = 1, older, value - older) as value
    from
        (
            select *, if(age = 100, 0, coalesce(in_older_cohort, value * {{ older_share }})) as older
            from {{ relation }}
        )
    cross join {{ triangles() }}
    where age + cohort_less_age <= 100
{%- endmacro %}
