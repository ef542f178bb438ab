{#
    A schedule is a list with one value for each age, from 0. Smoothing a million cells as lists is
    several times faster than with window functions.
#}
{# Expressions on schedules. #}
{% macro sum_of_schedules(schedule) -%}
    list_reduce(list({{ schedule }}), lambda total, one:list_transform(total, lambda x, i:x + one[i]))
{%- endmacro %}

{# From events by age to events by cohort. `older` is the part of each age in its older cohort; if null, half. #}
{% macro schedule_by_cohort(by_age, older) -%}
    list_transform(
        {{ by_age }},
        lambda x,
        i:x
        - if(i = len({{ by_age }}), 0, coalesce({{ older }} [i], x / 2))
        + if(i = 1, 0, coalesce({{ older }} [i - 1], {{ by_age }} [i - 1] / 2))
    )
{%- endmacro %}

{# One row for each age of a schedule. #}
{% macro schedule_ages(schedule) -%} unnest(range(len({{ schedule }})))::integer {%- endmacro %}

{# Queries that return `relation` with its column `schedule` transformed. #}
{# Share the total of ages 85 and over evenly among 85 to 95, then less and less, down to nothing at 100. #}
{% macro with_old_age_tail(relation) -%}
    select
        * exclude (oldest) replace (
            list_transform(schedule, lambda x, i:if(i <= 85, x, oldest * least(5, 101 - i) / 65)) as schedule
        )
    from (select *, list_sum(schedule[86:]) as oldest from {{ relation }})
{%- endmacro %}

{# Moving averages of five ages. Near an end the window shrinks on both sides. #}
{% macro with_moving_averages(relation, passes=3) -%}
    select
        * replace (
            list_concat(
                [schedule[1], list_avg(schedule[:3])],
                list_transform(
                    schedule[3:-3],
                    lambda x,
                    i: (schedule[i] + schedule[i + 1] + x + schedule[i + 3] + schedule[i + 4]) / 5
                ),
                [list_avg(schedule[-3:]), schedule[-1]]
            ) as schedule
        )
    from
        {% if passes > 1 %} ({{ with_moving_averages(relation, passes - 1) }})
        {% else %} {{ relation }}
        {% endif %}
{%- endmacro %}

{# Rescaled to sum to one. A schedule with nothing in it becomes null. #}
{% macro rescaled(relation) -%}
    select
        * exclude (total) replace (
            if(total > 0, list_transform(schedule, lambda x:x / total), null) as schedule
        )
    from (select *, list_sum(schedule) as total from {{ relation }})
{%- endmacro %}

{#
    The mean over the years of each area's share of the smoothed schedules, age by age. `among` is the column
    of the areas. At an age that is empty in every year, an area takes its share over all years and ages of
    its `pool`; failing that, an equal share.
#}
{% macro mean_shares(relation, among, by, pool) -%}
    {%- set keys = by | join(", ") -%}
    with
        smooth as materialized({{ with_moving_averages("(" ~ with_old_age_tail(relation) ~ ")") }}),

        yearly_totals as (
            select year, {{ keys }}, {{ sum_of_schedules("schedule") }} as totals from smooth group by all
        ),

        years_with_data as (
            select
                {{ keys }},
                {{ sum_of_schedules("list_transform(totals, lambda x: (x > 0)::integer)") }} as years
            from yearly_totals
            group by all
        ),

        summed_shares as (
            select
                {{ keys }},
                {{ among }},
                {{ sum_of_schedules("list_transform(schedule, lambda x, i: if(totals[i] > 0, x / totals[i], 0))") }}
                as shares,
                sum(list_sum(schedule)) as volume
            from smooth
            inner join yearly_totals using (year, {{ keys }})
            group by {{ keys }}, {{ among }}
        ),

        pooled as (
            select
                *,
                coalesce(
                    sum(volume) over (partition by {{ pool }}, {{ among }})
                    / nullif(sum(volume) over (partition by {{ pool }}), 0),
                    1 / count(*) over (partition by {{ keys }})
                ) as pooled_share
            from summed_shares
        )

    select
        {{ keys }},
        {{ among }},
        list_transform(shares, lambda x, i:if(years[i] > 0, x / years[i], pooled_share)) as coefficients
    from pooled
    inner join years_with_data using ({{ keys }})
{%- endmacro %}
