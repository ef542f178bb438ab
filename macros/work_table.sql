{#
    A table that is replaced in one statement. dbt's own `table` builds beside the old one and swaps, which
    costs seconds over the whole project; only the marts, with their contracts and comments, need it.
#}
{% materialization work_table, adapter = "duckdb" %}
    {% set relation = this.incorporate(type="table") %}
    {% call statement("main", auto_begin=false) %}
        {{ "create or replace table" }} {{ relation }} as {{ compiled_code }}
    {% endcall %}
    {{ return({"relations": [relation]}) }}
{% endmaterialization %}

{% materialization work_view, adapter = "duckdb" %}
    {% set relation = this.incorporate(type="view") %}
    {% set old = load_cached_relation(this) %}
    {% call statement("main", auto_begin=false) %}
        {% if old and old.is_table %}
            {{ "drop table" }} {{ relation }}
            ;
        {% endif %}
        {{ "create or replace view" }} {{ relation }} as {{ compiled_code }}
    {% endcall %}
    {{ return({"relations": [relation]}) }}
{% endmaterialization %}
