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

{# `relation` with its schedule smoothed as INE does, and `roughness`: what the moving averages took from each age. #}
{% macro with_smoothing(relation) -%}
    select * exclude (raw), list_transform(raw, lambda x, i:x - schedule[i]) as roughness
    from
        ({{ with_moving_averages("(select *, schedule as raw from (" ~ with_old_age_tail(relation) ~ "))") }})
{%- endmacro %}

{#
    From yearly rows of `with_smoothing`: `recurrence`, the share of each age's roughness that is no chance. It is one
    less three times the variance of the years' mean over its square, both over five ages. No rows unless peaks are kept.
#}
{% macro recurrence(relation, by) -%}
    {%- set keys = by | join(", ") -%}
    {%- set nearby = "[greatest(i - 2, 1) : i + 2]" -%}
    select
        {{ keys }},
        list_transform(
            signal,
            lambda x,
            i:coalesce(
                greatest(
                    1 - 3 * {{ ratio("list_sum(noise" ~ nearby ~ ")", "list_sum(signal" ~ nearby ~ ")") }}, 0
                ),
                0
            )
        ) as recurrence
    from
        (
            select
                *,
                list_transform(sums, lambda x:x * x) as signal,
                list_transform(
                    sums, lambda x, i:greatest(years * squares[i] - x * x, 0) / (years - 1)
                ) as noise
            from
                (
                    select
                        {{ keys }},
                        count(*) as years,
                        {{ sum_of_schedules("roughness") }} as sums,
                        {{ sum_of_schedules("list_transform(roughness, lambda x: x * x)") }} as squares
                    from {{ relation }}
                    where {{ setting("migration_smoothing", "varchar") }} = 'keep_peaks'
                    group by {{ keys }}
                )
            where years > 1
        )
{%- endmacro %}

{# A smoothed `schedule` with its recurring roughness put back. #}
{% macro with_peaks() -%}
    if(
        recurrence is null,
        schedule,
        list_transform(schedule, lambda x, i:greatest(x + recurrence[i] * roughness[i], 0))
    )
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
        averaged as materialized({{ with_smoothing(relation) }}),

        smooth as materialized(
            select year, {{ keys }}, {{ among }}, {{ with_peaks() }} as schedule
            from averaged
            left join ({{ recurrence("averaged", by + [among]) }}) using ({{ keys }}, {{ among }})
        ),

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
