{#
    Before a run, write the sources that its models read. The profile's plugin supplies `write_sources`.
    A selection with no vars works on the sources that the database has, and does not put the sample in their place.
#}
{% macro read_sources() %}
    {% if execute and flags.WHICH in ("build", "run") %}
        {% set options = build_options() %}
        {% set is_partial = invocation_args_dict.get("select") and not options.values() | select | list %}
        {% set wanted = [] %}
        {% for id in selected_resources if id in graph.nodes %}
            {% for name, _ in graph.nodes[id].get("sources", []) if name in ("inputs", "censuses") %}
                {% do wanted.append(name) if name not in wanted %}
            {% endfor %}
        {% endfor %}
        {% for name in wanted | sort(reverse=true) if not (is_partial and adapter.check_schema_exists(target.database, name)) %}
            {% if "cohorte.study.plugin" not in target.get("plugins") | string %}
                {{ refuse("Your dbt profile lacks cohorte's reader. Add this to its output: plugins: [{module: cohorte.study.plugin}]") }}
            {% endif %}
            {% set arguments = [text_literal(name), text_literal(tojson(options)), text_literal(invocation_args_dict.project_dir)] %}
            {% set fault = run_query("select write_sources(" ~ arguments | join(", ") ~ ")")[0][0] %}
            {{ refuse(fault) if fault }}
        {% endfor %}
    {% endif %}
{% endmacro %}

{# Stop the whole run. `cohorte build` shows the text between the marks alone. #}
{% macro refuse(message) %}
    {{ exceptions.raise_compiler_error("\n-- cohorte --\n" ~ message ~ "\n-------------") }}
{% endmacro %}

{#
    The build's vars. Those of the command line are taken raw: `var()` would render them as Jinja.
    `cohorte build` gives them in the environment instead: see kept_parse.py.
#}
{% macro build_options() %}
    {% set options = {} %}
    {% for name in ["inputs", "edition", "small_areas", "settings"] %}
        {% do options.update({name: invocation_args_dict.get("vars", {}).get(name) or var(name, none)}) %}
    {% endfor %}
    {{ return(fromjson(env_var("COHORTE_OPTIONS", "") or "null") or options) }}
{% endmacro %}
