-- Infants die young, so few of them were born the year before: about the part of a year that they live.
{% set older_share = "if(age = 0, " ~ setting("infant_years_lived") ~ ", 0.5)" %}
with
    by_age as (
        {{ summed_into_areas(source("inputs", "deaths"), "deaths") }}
    ) {{ as_triangles("by_age", ["deaths"], older_share) }}
