{# Aggregates that score rows of `backtest_errors`. #}
{% macro forecast_scores() -%}
    count(*) as cases,
    {{ rounded("100 * avg(" ~ ratio("abs(forecast - observed)", "observed") ~ ")") }}
    as mean_absolute_percent_error,
    {{ rounded("100 * " ~ ratio("sum(abs(forecast - observed))", "sum(observed)")) }}
    as weighted_absolute_percent_error,
    {{ rounded("100 * " ~ ratio("sum(forecast - observed)", "sum(observed)")) }} as percent_bias,
    {{ rounded("100 * avg((observed between lower and upper)::integer)") }} as coverage
{%- endmacro %}
