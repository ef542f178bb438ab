{# What identifies a group of people in the intercensal accounts, apart from their age. #}
{% macro intercensal_cell() -%} area, sex, birthplace, nationality {%- endmacro %}

{# A date as a number of months. Within a month, its days count equally. #}
{% macro in_months(date) -%}
    (12 * year({{ date }}) + month({{ date }}) - 1 + (day({{ date }}) - 1) / day(last_day({{ date }})))
{%- endmacro %}

{% macro months_between(first, last) -%}({{ in_months(last) }} - {{ in_months(first) }}) {%- endmacro %}

{% macro year_elapsed(date) -%}(({{ in_months(date) }} - 12 * year({{ date }})) / 12) {%- endmacro %}

{# The share of the time from `first` to `last` that has passed at `date`, counted in months. #}
{% macro months_share(first, date, last) -%}
    {{ ratio(months_between(first, date), months_between(first, last)) }}
{%- endmacro %}

{# For the two `triangles()`: the share who have had this year's birthday, and the share who have not. #}
{% macro birthday_share(elapsed) -%} if(cohort_less_age = 0, {{ elapsed }}, 1 - {{ elapsed }}) {%- endmacro %}

{# The year of birth, with all who are of the open age or over throughout the date's year as one cohort. #}
{% macro open_cohort(birth_year, date, open_age="open_age") -%}
    greatest({{ birth_year }}, year({{ date }}) - {{ open_age }} - 1)::integer
{%- endmacro %}

{# After 1 January, a census's open age group also has people of the next cohort. #}
{% macro census_cohort(birth_year, date) -%}
    greatest({{ birth_year }}, year({{ date }}) - open_age - if(dayofyear({{ date }}) = 1, 1, 0))::integer
{%- endmacro %}

{# `relation` with `age` from `birth_year` and `date`. Those born in the year are all 0. #}
{% macro cohorts_to_ages(relation, column) -%}
    select
        * exclude (cohort_less_age) replace (
            {{ column }}
            * if(birth_year = year(date), 1, {{ birthday_share(year_elapsed("date")) }}) as {{ column }}
        ),
        (year(date) - birth_year - cohort_less_age)::integer as age
    from {{ relation }}
    cross join {{ triangles() }}
    where year(date) - birth_year - cohort_less_age >= 0
{%- endmacro %}

{#
    `relation` with no negative `value`, and the same totals: the other ages of the same group give up the
    `shortfall` in proportion. If some group's total is itself negative, all the area's groups share it.
#}
{% macro without_negatives(relation) -%}
    select
        * exclude (group_total, pool) replace (
            coalesce(
                greatest(value, 0)
                * {{ ratio("sum(value) over pools", "sum(greatest(value, 0)) over pools") }},
                value
            ) as value
        ),
        greatest(- value, 0) as shortfall
    from
        (
            select
                *,
                if(
                    min(group_total) over (partition by period, date, area) < -1e-9,
                    '',
                    concat(sex, birthplace, nationality)
                ) as pool
            from
                (
                    select
                        *,
                        sum(value) over (partition by period, date, {{ intercensal_cell() }}) as group_total
                    from {{ relation }}
                )
        )
    window pools as (partition by period, date, area, pool)
{%- endmacro %}

{# Whole numbers from a rounded running total: each value, and each run of values, is within one of exact. #}
{% macro whole_numbers(column, by, order) -%}
    {%- set value = column ~ "::decimal(18, 6)" -%}
    {%- set total = "sum(" ~ value ~ ") over (partition by " ~ by ~ " order by " ~ order ~ " rows unbounded preceding)" -%}
    (round({{ total }}) - round({{ total }} - {{ value }}))::bigint
{%- endmacro %}
