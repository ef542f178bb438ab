{# A folder's models go in the schema of its name, with no prefix. #}
{% macro generate_schema_name(custom_schema_name, node) -%}
    {{ custom_schema_name or target.schema }}
{%- endmacro %}

{# A var as a SQL text, or null if it is not given. The raw value is used, as `var()` would render it as Jinja. #}
{% macro text_option(name) -%}
    {%- set value = invocation_args_dict.get("vars", {}).get(name) or var(name, none) -%}
    {%- if value -%} '{{ value | string | replace("'", "''") }}'
    {%- else -%} null
    {%- endif -%}::varchar
{%- endmacro %}

{# After a build, print what the provenance says that nobody should miss. #}
{% macro report_warnings(results) %}
    {% for result in results if execute and result.node.name == "provenance" and result.status == "success" %}
        {% set warnings %}
            select 'Note: ' || subject || ': ' || detail
            from {{ result.node.relation_name }}
            where status in ('disagrees', 'unused', 'absent', 'substituted')
            union all
            select 'Note: these results are a SAMPLE. ' || detail
            from {{ result.node.relation_name }}
            where subject = 'is_sample' and value = 'true'
        {% endset %}
        {% for row in run_query(warnings) %} {{ log(row[0], info=true) }} {% endfor %}
    {% endfor %}
{% endmacro %}
