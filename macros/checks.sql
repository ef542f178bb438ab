{# How far apart two sums of `terms` values in all may be, when each is rounded to six decimals. #}
{% macro rounding_error(terms) -%} (({{ terms }}) * 5e-7 + 1e-7) {%- endmacro %}

{# Whether two values differ by more than `tolerance`. A missing value always does. #}
{% macro differ(left, right, tolerance) -%}
    coalesce(abs(({{ left }}) - ({{ right }})) > {{ tolerance }}, true)
{%- endmacro %}

{# How many rounded regions an area's value may be the sum of. #}
{% macro region_count() -%}
    (select count(*) + 1 from {{ source("inputs", "areas") }} where is_region)
{%- endmacro %}
