-- One row: the build's vars, and the seeds that define a study, as JSON.
{% set seeds = {
    "editions": ref("editions"),
    "setting_definitions": ref("setting_definitions"),
    "edition_settings": ref("edition_settings"),
    "edition_hypotheses": ref("edition_hypotheses"),
    "edition_scenarios": ref("edition_scenarios"),
    "spain_areas": ref("spain_areas"),
    "sample_figures": ref("sample_figures"),
    "sample_provinces": ref("sample_provinces"),
} %}
select
    {{ text_option("inputs") }} as inputs,
    {{ text_option("edition") }} as edition,
    json_object(
        {% for name, seed in seeds.items() %}
            '{{ name }}',
            (select list(seed order by seed.rowid) from {{ seed }} as seed){{ "," if not loop.last }}
        {% endfor %}
    )::varchar as seeds
