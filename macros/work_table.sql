{#
    A table that is dropped and built again in place. dbt's own `table` builds beside the old one and swaps,
    which costs seconds over the whole project; only the marts, which people read, are worth it.
#}
{% materialization work_table, adapter = "duckdb", supported_languages = ["sql", "python"] %}
    {% set relation = this.incorporate(type="table") %}
    {% set existing = load_cached_relation(this) %}
    {% if existing %} {% do adapter.drop_relation(existing) %} {% endif %}
    {% if model.language == "sql" %}
        {% call statement("main", auto_begin=false) %} create table {{ relation }} as ({{ compiled_code }}
            )
        {% endcall %}
    {% else %}
        {% call statement("main", language="python", auto_begin=false) -%}
            {{- py_write_table(false, relation, compiled_code, table_options="") }}
        {%- endcall %}
    {% endif %}
    {{ return({"relations": [relation]}) }}
{% endmaterialization %}
