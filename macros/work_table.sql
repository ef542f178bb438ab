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
