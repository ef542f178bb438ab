{#
    A staged event table by Lexis triangle, for every area. Where the triangles are not observed, `older_share`
    of each age goes to its older cohort. The open age stays whole in the open cohort.
#}
{% macro observed_triangles(relation, older_share="0.5") -%}
    with
        split as (
            select *, if(age = 100, 0, coalesce(in_older_cohort, value * {{ older_share }})) as older
            from {{ relation }}
        ),

        summed as (
            select split.year, members.area, sex, birthplace, age, sum(value) as value, sum(older) as older
            from split
            inner join {{ ref("area_members") }} as members on members.member = split.area
            group by all
        )

    select
        year,
        area,
        sex,
        birthplace,
        age,
        age + cohort_less_age as cohort_age,
        if(cohort_less_age = 1, older, value - older) as value
    from summed
    cross join {{ triangles() }}
    where age + cohort_less_age <= 100
{%- endmacro %}
