{# A relation of one row, whose list `bands` has the trajectories' band of each age from 0. #}
{% macro bands_by_age() -%}
    (select list(band order by age) as bands from {{ ref("trajectory_bands") }})
{%- endmacro %}

{# The sum of a trajectory's `people` from one age to another, both included. It needs `bands_by_age()`. #}
{% macro people_aged(first, last=100) -%}
    list_sum(people[bands[{{ first }} + 1]:bands[{{ last }} + 1]])
{%- endmacro %}

{# From one row per trajectory and `by`, one row per `by`, other column (its name is `measure`) and quantile. #}
{% macro quantiles(relation, by) -%}
    {%- set keys = by | join(", ") -%}
    {%- set levels = "[0.025, 0.1, 0.5, 0.9, 0.975]" -%}
    select {{ keys }}, measure, unnest({{ levels }}::double[]) as quantile, unnest(quantiles) as value
    from
        (
            unpivot (
                select
                    {{ keys }},
                    quantile_cont(columns(* exclude (trajectory, {{ keys }})), {{ levels }}::double[])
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
