{# A folder's models go in the schema of its name, with no prefix. #}
{% macro generate_schema_name(custom_schema_name, node) -%}
    {{ custom_schema_name or target.schema }}
{%- endmacro %}

{% macro text_literal(text) -%} {{ return("'" ~ (text | replace("'", "''")) ~ "'") }} {%- endmacro %}

{# After a build, print the warnings, and what the provenance says that nobody should miss. #}
{% macro report_warnings(results) %}
    {% set messages = {
        "provenance": "select 'Note: ' || if(subject = 'is_sample', 'these results are a SAMPLE. ', subject || ': ') || detail from {} where status in ('disagrees', 'unused', 'absent', 'substituted') or (topic, subject, value) = ('build', 'is_sample', 'true')",
        "intercensal_provenance": "select 'Note: ' || subject || ': ' || detail from {} where topic = 'intercensal' and status in ('disagrees', 'unused', 'absent', 'substituted')",
        "warnings": "select 'Warning: ' || message from {} order by topic, area",
    } %}
    {% set printed = [] %}
    {% for name, query in messages.items() %}
        {% for result in results if execute and result.node.name == name and result.status == "success" %}
            {% for row in run_query(query.replace("{}", result.node.relation_name)) if row[0] not in printed %}
                {% do printed.append(row[0]) %} {{ log(row[0], info=true) }}
            {% endfor %}
        {% endfor %}
    {% endfor %}
{% endmacro %}

{# After a build, keep the outcome of each data test in `marts.checks`.
   A test of an optional mart that is empty has checked nothing, and is not listed as passed. #}
{% macro record_checks(results) %}
    {% for result in results if execute and result.node.resource_type == "test" %}
        {% if loop.first %}
            create schema if not exists marts;
            create table if not exists marts.checks(name varchar primary key, status varchar, description varchar);
            comment on table marts.checks is 'The data tests, as of the last build that ran each. One row per test.';
        {% endif %}
        insert or replace into marts.checks values (
        {{ text_literal(result.node.name) }}, {{ text_literal(result.status | string) }}, {{ text_literal(result.node.description) }}
        );
        {% set mart = result.node.config.meta.get("optional_mart") %}
        {% if mart and result.status == "pass" %}
            delete from marts.checks
            where name = {{ text_literal(result.node.name) }} and not exists (from marts.{{ mart }})
            ;
        {% endif %}
    {% endfor %}
{% endmacro %}

{# After a build, keep each SQL model's query, through which a what-if passes its accounts. #}
{% macro record_model_sql(results) %}
    {% for result in results if execute and result.status == "success" and result.node.resource_type == "model" and result.node.language == "sql" %}
        {% if loop.first %}
            create schema if not exists staging;
            create table if not exists staging.model_sql(model varchar primary key, query varchar);
            insert or replace into staging.model_sql values
        {% endif %}
        ({{ text_literal(result.node.name) }}, {{ text_literal(result.node.compiled_code) }}){{ "," if not loop.last }}
    {% endfor %}
{% endmacro %}

{# A condition on `scenario`: areas have hypotheses in it, so that constrained_accounts replaces the loops' results. #}
{% macro has_area_rows() -%}
    scenario in (select scenario from {{ ref("scenario_starts") }} where has_area_rows)
{%- endmacro %}
