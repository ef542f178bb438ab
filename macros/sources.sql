{# Before a run, write the sources that its models read. The profile's plugin supplies `write_sources`. #}
{% macro read_sources() %}
    {% if execute and flags.WHICH in ("build", "run") %}
        {% set options = build_options() %}
        {% set wanted = [] %}
        {% for id in selected_resources if id in graph.nodes %}
            {% for name, _ in graph.nodes[id].get("sources", []) if name in ("inputs", "censuses") %}
                {% do wanted.append(name) if name not in wanted %}
            {% endfor %}
        {% endfor %}
        {{ refuse_misspelt_vars(options) }}
        {% for name in wanted | sort(reverse=true) if not keeps_source(name, options) %}
            {% if "cohorte.study.plugin" not in target.get("plugins") | string %}
                {{ refuse("Your dbt profile lacks cohorte's reader. Add this to its output: plugins: [{module: cohorte.study.plugin}]") }}
            {% endif %}
            {% set arguments = [text_literal(name), text_literal(tojson(options)), text_literal(invocation_args_dict.project_dir)] %}
            {% set fault = run_query("select write_sources(" ~ arguments | join(", ") ~ ")")[0][0] %}
            {{ refuse(fault) if fault }}
        {% endfor %}
    {% endif %}
{% endmacro %}

{#
    Whether a run of some of the models leaves a stored source as it is. It does if they rest on models that are
    not run, which would then disagree with it, or if the sample would take the place of the user's inputs.
#}
{% macro keeps_source(name, options) %}
    {% set models = graph.nodes.values() | selectattr("resource_type", "eq", "model") | list %}
    {% set chosen = models | selectattr("unique_id", "in", selected_resources) | list %}
    {% set left_out = [] %}
    {% for node in models if node.unique_id not in selected_resources and "backtest" not in node.fqn %}
        {% do left_out.append(node.unique_id) %}
    {% endfor %}
    {% set notes = left_out and adapter.get_relation(target.database, name, "notes") %}
    {% if not notes %} {{ return(false) }} {% endif %}
    {% set parents = chosen | map(attribute="depends_on.nodes") | sum(start=[]) %}
    {% set is_sample = run_query("from " ~ notes ~ " where (subject, value) = ('is_sample', 'true')") | length %}
    {% if not chosen or parents | select("in", left_out) | list or not (options.inputs or is_sample) %}
        {{ log("Note: the database keeps the inputs, edition and settings that it has. To read them again, give the var inputs, and select no models or +MODEL.", info=true) }}
        {{ return(true) }}
    {% endif %}
    {{ log("Warning: the inputs are read again. If they have changed, the models that are not selected disagree with them, as do what-ifs, until you build them all.", info=true) }}
    {{ return(false) }}
{% endmacro %}

{# A slip such as `input` would build the sample. A var that a model reads is the user's own. #}
{% macro refuse_misspelt_vars(options) %}
    {% for given in invocation_args_dict.get("vars", {}) if given not in options %}
        {% for name in options if name.rstrip("s") == (given | lower | replace("-", "_")).rstrip("s") %}
            {% set code = graph.nodes.values() | map(attribute="raw_code") | join | replace('"', "'") %}
            {{ refuse("Unknown var " ~ given ~ ". Did you mean " ~ name ~ "?") if "var('" ~ given ~ "'" not in code }}
        {% endfor %}
    {% endfor %}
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
