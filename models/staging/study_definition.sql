-- One row: the build's vars, and the seeds that define a study, both as JSON.
{% set seeds = [
    "editions",
    "setting_definitions",
    "edition_settings",
    "edition_hypotheses",
    "edition_scenarios",
    "edition_comparisons",
    "spain_areas",
    "galicia_comarcas",
    "small_area_groups",
    "intercensal_periods",
    "sample_figures",
    "sample_provinces",
] %}
select
    {{ vars_as_json(["inputs", "edition", "small_areas", "settings"]) }} as options,
    json_object(
        {% for name in seeds %}
            '{{ name }}',
            (select list(seed order by seed.rowid) from {{ ref(name) }} as seed){{ "," if not loop.last }}
        {% endfor %}
    )::varchar as seeds
