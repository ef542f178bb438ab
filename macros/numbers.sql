{# A number as a person reads it: the rule of `readable` in the package's base/numbers.py. #}
{% macro readable(value, decimals=none, signed=false) -%}
    {% set whole_digits = "length(trunc(abs(" ~ value ~ "))::hugeint::varchar)" %}
    {% set places = "greatest(6 - " ~ whole_digits ~ ", 0)::integer" if decimals is none else decimals %}
    {% set rounded = "round((" ~ value ~ ")::double, " ~ places ~ ") + 0" %}
    {% set ending = "\\.0*$|(\\.\\d*[1-9])0+$" if decimals is none else "()\\.$" %}
    concat(
        if({{ signed }} and {{ rounded }} >= 0, '+', ''),
        regexp_replace(format('{:,.' || {{ places }} || 'f}', {{ rounded }}), '{{ ending }}', '\1')
    )
{%- endmacro %}
