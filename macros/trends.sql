{#
    For each series of `value` by `year` in `history`, its least-squares line on ln(year - first year + lead), as
    `trend` in each year of `future`. A series with one observation is held. `shared` are columns of `future` to match.

    If `corrected`, the line is multiplied by the mean of the last three observed values over its own value in
    the middle one of those years; where that is not positive, the mean is held.
#}
{% macro log_trend(history, by, future, shared=[], corrected=false) -%}
    {%- set keys = by | join(", ") -%}
    with
        timed as (
            select
                *,
                min(year) over (partition by {{ keys }}) - lead_years as origin,
                ln(year - origin) as log_time,
                row_number() over (partition by {{ keys }} order by year desc) <= 3 as is_recent
            from {{ history }}
            cross join (select {{ setting("trend_lead_years") }} as lead_years)
            where value is not null
        ),

        lines as (
            select
                {{ keys }},
                origin,
                if(count(*) > 1, regr_slope(value, log_time), 0) as slope,
                avg(value) - slope * avg(log_time) as intercept,
                avg(value) filter (where is_recent) as recent_mean,
                intercept + slope * ln(median(year) filter (where is_recent) - origin) as recent_fit
            from timed
            group by {{ keys }}, origin
        )

        {% set line = "(intercept + slope * ln(greatest(future.year - origin, 1)))" %}
    select
        {{ keys }},
        future.year,
        {% if corrected %} recent_mean * if(recent_fit > 0, {{ line }} / recent_fit, 1)
        {% else %} {{ line }}
        {% endif %} as trend
    from lines
    {% if shared %} inner join {{ future }} as future using ({{ shared | join(", ") }})
    {% else %} cross join {{ future }} as future
    {% endif %}
{%- endmacro %}

{# `relation` with `value`, its `trend` kept within the setting `<parameter>_range`, and `is_bounded`. #}
{% macro within_range(relation) -%}
    select
        trends.* exclude (trend),
        least(greatest(trend, lowest), highest) as value,
        trend not between lowest and highest as is_bounded
    from {{ relation }} as trends
    inner join
        (
            select
                setting,
                split_part(value, ' ', 1)::double as lowest,
                split_part(value, ' ', 2)::double as highest
            from {{ source("inputs", "settings") }}
            where ends_with(setting, '_range')
        )
        on setting = parameter || '_range'
{%- endmacro %}
