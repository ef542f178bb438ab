-- The share of infant deaths born the year before is taken to be the part of a year that those infants live.
{% set older_share = "if(age = 0, " ~ setting("infant_years_lived") ~ ", 0.5)" %}
with
    by_age as (
        {{ summed_into_areas(source("inputs", "deaths"), "deaths") }}
    ) {{ as_triangles("by_age", ["deaths"], older_share) }}
