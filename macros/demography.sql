{# Division that gives null, not infinity, for an empty denominator. #}
{% macro ratio(numerator, denominator) -%} ({{ numerator }}) / nullif({{ denominator }}, 0) {%- endmacro %}

{# Six decimals, the precision of every count in the marts. Adding zero turns -0 into 0. #}
{% macro rounded(expression, decimals=6) -%}(round({{ expression }}, {{ decimals }}) + 0) {%- endmacro %}

{# The two Lexis triangles of an age or a cohort. The older cohort is a year above the age on 31 December. #}
{% macro triangles() -%}(values (0), (1)) as triangles(cohort_less_age) {%- endmacro %}

{# The weight of an age's fertility rate in the cohort of each of the `triangles()`. #}
{% macro cohort_weight() -%}
    if({{ setting("births_formula", "varchar") }} = 'january_age', cohort_less_age, 0.5)
{%- endmacro %}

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

{# `fertility_moments` by year and birthplace, as rows of hypotheses. The variance is at least 1. #}
{% macro moments_as_hypotheses(relation) -%}
    select hypothesis, 'all' as sex, birthplace, year, value
    from
        (
            unpivot (
                select
                    year,
                    birthplace,
                    tfr,
                    mean_age as mean_age_at_childbearing,
                    greatest(variance, 1) as variance_of_age_at_childbearing
                from {{ relation }}
            )
            on columns(* exclude (year, birthplace)) into name hypothesis value value
        )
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
        sum(person_years) over (
            partition by {{ by | join(", ") }} order by age rows between current row and unbounded following
        )
        / survivors as life_expectancy
    from surviving
{%- endmacro %}

{# Brass's logit. It is undefined until someone has died, which in a small area can be late. #}
{% macro brass_logit(survivors) -%}
    ln(1 / if({{ survivors }} > 0 and {{ survivors }} < 1, {{ survivors }}, null) - 1) / 2
{%- endmacro %}

{#
    The regression of the logits of `survivors` on those of `standard`, as rows of `parameter` and `value`.
    A table that gives no line counts as equal to the standard.
#}
{% macro brass_lines(relation, by) -%}
    {%- set logits = brass_logit("survivors") ~ ", " ~ brass_logit("standard") -%} unpivot (
        select
            {{ by | join(", ") }},
            coalesce(nullif(regr_intercept({{ logits }}), 'nan'), 0) as brass_level,
            coalesce(nullif(regr_slope({{ logits }}), 'nan'), 1) as brass_slope
        from {{ relation }}
        group by all
    )
    on brass_level,
    brass_slope into name parameter value value
{%- endmacro %}

{# The groups 0, 1-4, 5-9 ... 100+, by their first age. #}
{% macro age_group_width(first_age) -%}
    (case {{ first_age }} when 0 then 1 when 1 then 4 else 5 end)
{%- endmacro %}

{% macro age_group_name(first_age) -%}
    case
        {{ first_age }}
        when 0
        then '0'
        when 100
        then '100+'
        else concat({{ first_age }}, '-', {{ first_age }} + {{ age_group_width(first_age) }} - 1)
    end
{%- endmacro %}

{#
    `relation` with `rate`, which is `events` over `exposure` at each `age`, for summing over the ages.

    In such a sum an age with three people weighs as much as one with thousands. So an age with too few (under 20,
    or a twentieth of the mean) is made up to that number at the rate of its band of ages, and a band at the
    rate of all ages. `is_thin` marks those ages.
#}
{% macro steady_rates(relation, events, age, by) -%}
    {%- set keys = by | join(", ") -%}
    {%- set band = "(partition by " ~ keys ~ ", least((" ~ age ~ " + 5) // 10, 9))" -%}
    select
        * exclude (fewest, overall_rate),
        exposure < fewest as is_thin,
        {{ _made_up(events, "exposure", _made_up("sum(" ~ events ~ ") over " ~ band, "sum(exposure) over " ~ band, "overall_rate")) }}
        as rate
    from
        (
            select
                *,
                greatest(20, avg(exposure) over (partition by {{ keys }}) / 20) as fewest,
                sum({{ events }}) over (partition by {{ keys }})
                / greatest(sum(exposure) over (partition by {{ keys }}), 1) as overall_rate
            from {{ relation }}
        )
{%- endmacro %}

{% macro _made_up(events, exposure, rate) -%}
    (
        ({{ events }} + greatest(fewest - {{ exposure }}, 0) * {{ rate }})
        / if({{ exposure }} < fewest, fewest, {{ exposure }})
    )
{%- endmacro %}

{# The weight of an area's own rates in a year: full from 100 expected events. #}
{% macro own_weight(expected) -%} least(({{ expected }}) / 100, 1) {%- endmacro %}

{# The death rate at 100 and over at which people would live ten years more. #}
{% macro lowest_open_rate() -%} 0.1 {%- endmacro %}

{# Events over expected events, shrunk to `prior`, which weighs as 30 events. #}
{% macro shrunk(events, expected, prior) -%}
    (({{ events }} + 30 * {{ prior }}) / ({{ expected }} + 30))
{%- endmacro %}

{# The death rates of the sexes together, by age. #}
{% macro both_sexes_death_rates(relation, by) -%}
    select
        {{ by | join(", ") }},
        'all' as sex,
        age,
        coalesce({{ ratio("sum(death_rate * exposure)", "sum(exposure)") }}, avg(death_rate)) as death_rate,
        avg(years_lived) as years_lived,
        bool_or(is_estimated) as is_estimated
    from {{ relation }}
    group by {{ by | join(", ") }}, age
{%- endmacro %}
