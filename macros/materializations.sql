-- fmt: off
{#
    dbt's own `table` builds beside the old table and swaps them, in a dozen statements. Over a hundred models that
    is a fifth of a small build, so these two use one statement. They run no hooks: a model that has any needs `table`.
#}
{% materialization work_table, adapter = "duckdb", supported_languages = ["sql", "python"] %}
    {% set relation = this.incorporate(type="table") %}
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
    {{ return({"relations": [relation]}) }}
{% endmaterialization %}

{# The same with its comments. It is kept only if its columns are those of its contract, in their order. #}
{% materialization mart, adapter = "duckdb" %}
    {% set relation = this.incorporate(type="table") %}
    {% call statement("main", auto_begin=false) %}
        begin;
        create or replace table {{ relation }} as {{ compiled_code }}
        ;
        select error(concat({{ text_literal(this.name) }}, ' has ', found::varchar, ', and its contract ', agreed::varchar))
        from
            (select list(column_name || ' ' || column_type) as found from (describe {{ relation }})),
            (
                select [
                    {% for column in model.columns.values() %}
                        {{ text_literal(column.name) }} || ' ' || typeof(null::{{ column.data_type }}),
                    {% endfor %}
                ] as agreed
            )
        where found <> agreed;
        comment on table {{ relation }} is {{ text_literal(model.description) }};
        {% for column in model.columns.values() %}
            comment on column {{ relation }}.{{ adapter.quote(column.name) }} is {{ text_literal(column.description) }};
        {% endfor %}
        commit;
    {% endcall %}
    {{ return({"relations": [relation]}) }}
{% endmaterialization %}
