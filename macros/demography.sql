{# Division that gives null, not infinity, for an empty denominator. #}
{% macro ratio(numerator, denominator) -%} ({{ numerator }}) / nullif({{ denominator }}, 0) {%- endmacro %}

{# Six decimals, the precision of every count in the marts. Adding zero turns -0 into 0. #}
{% macro rounded(expression, decimals=6) -%}(round({{ expression }}, {{ decimals }}) + 0) {%- endmacro %}

{# The two Lexis triangles of an age or a cohort. The older cohort is a year above the age on 31 December. #}
{% macro triangles() -%}(values (0), (1)) as triangles(cohort_less_age) {%- endmacro %}

{#
    An aggregate: the age below which `share` of the total lies, by linear interpolation within the year of age.
    The rows need `cumulative`, the running sum of `weight`, and `total`.
#}
{% macro age_quantile(share, weight) -%}
    min(age + 1 - (cumulative - {{ share }} * total) / {{ weight }}) filter (
        where
            cumulative >= {{ share }} * total
            and {{ weight }} > 0
            and cumulative - {{ weight }} < {{ share }} * total + 1e-12
    )
{%- endmacro %}

{# Level, moments and quartiles of each schedule in `relation`, which has `age` and `fertility_rate`. #}
{% macro fertility_moments(relation, by) -%}
    {%- set keys = by | join(", ") -%}
    select
        {{ keys }},
        sum(fertility_rate) as tfr,
        {{ ratio("sum((age + 0.5) * fertility_rate)", "tfr") }} as mean_age,
        {{ ratio("sum(pow(age + 0.5, 2) * fertility_rate)", "tfr") }} - mean_age * mean_age as variance,
        {{ age_quantile(0.5, "fertility_rate") }} as median_age,
        {{ age_quantile(0.75, "fertility_rate") }}
        - {{ age_quantile(0.25, "fertility_rate") }} as interquartile_range
    from
        (
            select
                *,
                sum(fertility_rate) over (partition by {{ keys }} order by age) as cumulative,
                sum(fertility_rate) over (partition by {{ keys }}) as total
            from {{ relation }}
        )
    group by {{ keys }}
{%- endmacro %}

{# The probability of death (qx) for a death rate (mx) and the years lived at that age by those who die (ax). #}
{% macro death_probability(rate, years_lived) -%}
    {{ rate }} / (1 + (1 - {{ years_lived }}) * {{ rate }})
{%- endmacro %}

{% macro death_rate(probability, years_lived) -%}
    {{ probability }} / (1 - (1 - {{ years_lived }}) * {{ probability }})
{%- endmacro %}

{# Survivors (lx) on a radix of one, as a window over `death_probability`. #}
{% macro survivors(by) -%}
    coalesce(
        product(1 - death_probability) over (
            partition by {{ by | join(", ") }} order by age rows between unbounded preceding and 1 preceding
        ),
        1
    )
{%- endmacro %}

{# Complete life tables on a radix of one, from `age`, `death_rate` and `years_lived`. Age 100 is closed with 1/m. #}
{% macro life_table(relation, by) -%}
    with
        probabilities as (
            select
                * replace (if(age = 100, 1 / death_rate, years_lived) as years_lived),
                if(age = 100, 1, {{ death_probability("death_rate", "years_lived") }}) as death_probability
            from {{ relation }}
        ),

        surviving as (
            select
                *,
                {{ survivors(by) }} as survivors,
                survivors * (1 - (1 - years_lived) * death_probability) as person_years
            from probabilities
        )

    select
        *,
        sum(person_years) over (partition by {{ by | join(", ") }} order by age desc)
        / survivors as life_expectancy
    from surviving
{%- endmacro %}

{% macro brass_logit(survivors) -%} ln((1 - {{ survivors }}) / {{ survivors }}) / 2 {%- endmacro %}

{#
    For each series of `value` by `year` in `history`, its least-squares line on ln(year - first year + 1),
    in each year of `future`. A series with one observation is held. `shared` are columns of `future` to match.
#}
{% macro log_trend(history, by, future, shared=[]) -%}
    {%- set keys = by | join(", ") -%}
    with
        timed as (
            select
                *,
                min(year) over (partition by {{ keys }}) as first_year,
                ln(year - first_year + 1) as log_time
            from {{ history }}
            where value is not null
        ),

        lines as (
            select
                {{ keys }},
                first_year,
                if(count(*) > 1, regr_slope(value, log_time), 0) as slope,
                avg(value) - slope * avg(log_time) as intercept
            from timed
            group by {{ keys }}, first_year
        )

    select {{ keys }}, future.year, intercept + slope * ln(greatest(future.year - first_year + 1, 1)) as trend
    from lines
    {% if shared %} inner join {{ future }} as future using ({{ shared | join(", ") }})
    {% else %} cross join {{ future }} as future
    {% endif %}
{%- endmacro %}

{# `relation` with `value`, its `trend` kept within the setting `<parameter>_range`, and `is_bounded`. #}
{% macro within_range(relation) -%}
    select
        trends.* exclude (trend),
        least(
            greatest(trend, split_part(settings.value, ' ', 1)::double),
            split_part(settings.value, ' ', 2)::double
        ) as value,
        trend not between split_part(settings.value, ' ', 1)::double
        and split_part(settings.value, ' ', 2)::double as is_bounded
    from {{ relation }} as trends
    inner join {{ ref("stg_settings") }} as settings on settings.setting = trends.parameter || '_range'
{%- endmacro %}
