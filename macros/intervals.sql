{# A relation of one row, whose list `bands` has the trajectories' band of each age from 0. #}
{% macro bands_by_age() -%}
    (select list(band order by age) as bands from {{ ref("trajectory_bands") }})
{%- endmacro %}

{# The sum of a trajectory's `people` from one age to another, both included. It needs `bands_by_age()`. #}
{% macro people_aged(first, last=100) -%}
    list_sum(people[bands[{{ first }} + 1]:bands[{{ last }} + 1]])
{%- endmacro %}

{% macro quantile_levels() -%}[0.025, 0.1, 0.5, 0.9, 0.975]::double[] {%- endmacro %}

{#
    The relative standard deviation of an area's share, `ahead` years from the base, from its row of `share_spreads`.
    An age group, which has a `first_age`, strays more where people move most, and by chance where its `people` are few.
#}
{% macro share_spread() -%}
    {#- By five-year group from 0, and then the same for all older ones. -#}
    {%- set times_total = [2.4, 2.0, 1.5, 1.4, 2.5, 2.4, 2.0, 1.8, 1.5, 1.2, 1.1, 1.0] -%}
    {%- set variance_a_person = [2.6, 1.5, 0.6, 0.5, 0.6, 1.6, 1.8, 1.2, 0.7, 0.5, 0.4, 0.4] -%}
    {%- set group = "least(first_age // 5 + 1, 12)" -%}
    sqrt(
        pow(
            spread
            * pow(ahead / 10, 0.85)
            * if(first_age is null, 1, ({{ times_total }}::double[])[{{ group }}]),
            2
        )
        + if(first_age is null, 0, ({{ variance_a_person }}::double[])[{{ group }}])
        * (1 - base_share)
        * least(ahead, 10)
        / 10
        / greatest(people, 1)
    )
{%- endmacro %}

{# From one row per trajectory and `by`, one row per `by`, other column (its name is `measure`) and quantile. #}
{% macro quantiles(relation, by) -%}
    {%- set keys = by | join(", ") -%}
    select {{ keys }}, measure, unnest({{ quantile_levels() }}) as quantile, unnest(quantiles) as value
    from
        (
            unpivot (
                select
                    {{ keys }},
                    quantile_cont(columns(* exclude (trajectory, {{ keys }})), {{ quantile_levels() }})
                from {{ relation }}
                group by {{ keys }}
            )
            on columns(* exclude ({{ keys }})) into name measure value quantiles
        )
{%- endmacro %}

{# The rows of `relation`, and for each trajectory, year and area their sum as sex `all`. #}
{% macro with_both_sexes(relation) -%}
    select *
    from {{ relation }}
    union all by name
    select trajectory, year, area, 'all' as sex, sum(columns(* exclude (trajectory, year, area, sex)))
    from {{ relation }}
    group by trajectory, year, area
{%- endmacro %}

{% macro areas_with_trajectories() -%}
    (
        select distinct area
        from {{ ref("area_members") }}
        where member in (select area from {{ ref("trajectories") }} where trajectory = 1)
    )
{%- endmacro %}
