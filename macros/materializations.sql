-- fmt: off
{#
    dbt's own `table` builds beside the old table and swaps them, in a dozen statements. Over a hundred models that
    is a fifth of a small build, so these two use one statement.
#}
{% macro run_each(hooks) %}
    {% for hook in hooks if render(hook.sql) | trim %} {% do run_query(render(hook.sql)) %} {% endfor %}
{% endmacro %}

{% materialization work_table, adapter = "duckdb", supported_languages = ["sql", "python"] %}
    {% set relation = this.incorporate(type="table") %}
    {% do run_each(pre_hooks) %}
    {% if model.language == "python" %}
        {% if load_cached_relation(this) %} {% do adapter.drop_relation(relation) %} {% do adapter.commit() %} {% endif %}
        {% call statement("main", auto_begin=false, language="python") -%}
{{ create_table_as(false, relation, compiled_code, "python") }}
        {%- endcall %}
    {% else %}
        {% call statement("main", auto_begin=false) %}
            create or replace table {{ relation }} as {{ compiled_code }}
        {% endcall %}
    {% endif %}
    {% do run_each(post_hooks) %}
    {{ return({"relations": [relation]}) }}
{% endmaterialization %}

{# The same with its comments. It is kept only if its columns are those of its contract. #}
{% materialization mart, adapter = "duckdb" %}
    {% set relation = this.incorporate(type="table") %}
    {% do run_each(pre_hooks) %}
    {% call statement("main", auto_begin=false) %}
        begin;
        create or replace table {{ relation }} as {{ compiled_code }}
        ;
        select error(format(
            '{} has the columns {} where its contract has {}.', {{ text_literal(this.name) }},
            list_filter(found, lambda x: x not in agreed), list_filter(agreed, lambda x: x not in found)
        ))
        from
            (select list_sort(list(column_name || ' ' || column_type)) as found from (describe {{ relation }})),
            (
                select list_sort([
                    {% for column in model.columns.values() if column.data_type %}
                        {{ text_literal(column.name) }} || ' ' || typeof(null::{{ column.data_type }}),
                    {% endfor %}
                ]) as agreed
            )
        where found <> agreed and {{ config.get("contract").enforced }};
        comment on table {{ relation }} is {{ text_literal(model.description) }};
        {% for column in model.columns.values() %}
            comment on column {{ relation }}.{{ adapter.quote(column.name) }} is {{ text_literal(column.description) }};
        {% endfor %}
        commit;
    {% endcall %}
    {% do run_each(post_hooks) %}
    {{ return({"relations": [relation]}) }}
{% endmaterialization %}
