{# Aggregates that score rows of `backtest_errors`. #}
{% macro forecast_scores() -%}
    count(*) as cases,
    {{ rounded("100 * avg(" ~ ratio("abs(forecast - observed)", "observed") ~ ")") }}
    as mean_absolute_percent_error,
    {{ rounded("100 * " ~ ratio("sum(abs(forecast - observed))", "sum(observed)")) }}
    as weighted_absolute_percent_error,
    {{ rounded("100 * " ~ ratio("sum(forecast - observed)", "sum(observed)")) }} as percent_bias,
    {{ rounded("100 * avg((observed between lower and upper)::integer)") }} as coverage,
    {{ rounded("100 * avg((observed between lower_95 and upper_95)::integer)") }} as coverage_95,
    {{ rounded("100 * " ~ ratio("sum(upper - lower + 10 * greatest(lower - observed, observed - upper, 0))", "sum(observed)")) }}
    as interval_score
{%- endmacro %}

{# The rows of `backtest_errors` at the level that has most areas. #}
{% macro errors_of_the_finest_areas() -%}
    {%- set errors = ref("backtest_errors") -%}
    (
        select *
        from {{ errors }}
        where
            level = (
                select level
                from {{ errors }}
                group by level
                order by count(distinct area) desc, level
                limit 1
            )
    )
{%- endmacro %}

{# Creates the backtest's sources empty, so that its models can be selected before any backtest has run. #}
{% macro empty_backtest_sources() -%}
    {{ "create" }} schema if
    not exists backtest
    ;
    {% for table in (graph.sources.values() if execute else []) if table.source_name == "backtest" %}
        {{ "create" }} table if not exists backtest.{{ table.name }} (
            {% for column in table.columns.values() %}{{ column.name }} {{ column.data_type }}, {% endfor %}
        )
        ;
    {% endfor %}
{%- endmacro %}
