{# A setting's value. `applies_to` is an expression for the sex, area or flow, where the setting varies. #}
{% macro setting(name, type="double", applies_to=none) -%}
    (
        select arg_max_null(settings.value, settings.applies_to <> 'all')
        from {{ source("inputs", "settings") }} as settings
        where settings.setting = '{{ name }}' and settings.applies_to in ('all', {{ applies_to or "'all'" }})
    )::{{ type }}
{%- endmacro %}

{# The observed years of a window, for `year in ...`. #}
{% macro window_years(name) -%}
    (select year from {{ source("inputs", "windows") }} where window_name = '{{ name }}')
{%- endmacro %}

{# Whether an area's year is left out of `component`, for its own sake or the nation's. #}
{% macro is_left_out(component, area, year) -%}
    exists (
        from {{ source("inputs", "unusual_years") }} as unusual
        where
            unusual.is_left_out
            and (unusual.component, unusual.year) = ({{ component }}, {{ year }})
            and unusual.area in ({{ area }}, {{ the_nation() }})
    )
{%- endmacro %}

{# The nation and the regions: the areas that are projected. The others are sums of regions. #}
{% macro projected_areas() -%}
    (select area, is_nation from {{ source("inputs", "areas") }} where is_nation or is_region)
{%- endmacro %}

{% macro the_nation() -%}(select area from {{ source("inputs", "areas") }} where is_nation) {%- endmacro %}

{# The date of a year's stock. #}
{% macro stock_date(year="year") -%}
    (
        strptime({{ setting("reference_day", "varchar") }} || ' 2001', '%-d %B %Y')::date
        + to_years(({{ year }} - 2001)::integer)
    )::date
{%- endmacro %}

{% macro is_closed() -%}({{ setting("international_migration", "varchar") }} = 'closed') {%- endmacro %}

{% macro has_internal_moves() -%}(exists {{ window_years("internal_intensity_years") }}) {%- endmacro %}

{% macro projects_regions() -%}(exists (from {{ ref("projection_years") }} where is_regional)) {%- endmacro %}

{% macro has_regional_trajectories() -%}
    ({{ setting("regional_trajectories") }} > 0 and {{ projects_regions() }})
{%- endmacro %}

{# Whether immigration and emigration are the gains and losses of a balance. Tables may state projected ones. #}
{% macro flows_are_net(is_projected="false") -%}
    (
        {{ setting("international_migration", "varchar") }} = 'residual'
        and not ({{ is_projected }} and {{ setting("assumed_flows", "varchar") }} is not null)
    )
{%- endmacro %}

{# Whether the central scenario's tables of assumptions replace the forecast of a component for everyone. #}
{% macro is_assumed(component) -%}
    exists (
        from {{ source("inputs", "assumed_components") }} as assumed
        where
            assumed.scenario = 'central'
            and assumed.replaces_forecast
            and assumed.component in ({{ component }})
    )
{%- endmacro %}
