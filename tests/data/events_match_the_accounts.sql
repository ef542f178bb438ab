{% set flows = ["immigration", "emigration", "internal_in", "internal_out"] %}
{% set cohort = "scenario, year, area, sex, birthplace, birth_year" %}
with
    deaths as (
        select {{ cohort }}, sum(deaths) as by_age_deaths
        from {{ ref("deaths") }}
        where scenario <> 'observed'
        group by all
    ),

    migration as (
        select {{ cohort }}, {% for flow in flows %} sum({{ flow }}) as by_age_{{ flow }}, {% endfor %}
        from {{ ref("migration") }}
        where scenario <> 'observed'
        group by all
    ),

    births as (
        select scenario, year, area, sex, sum(births) as by_age_births
        from {{ ref("births") }}
        where scenario <> 'observed'
        group by all
    ),

    newborns as (
        select scenario, year, area, sex, sum(births) as births
        from {{ of_large_areas(ref("components")) }}
        group by all
    )

select scenario, year, area, sex, birth_year
from {{ of_large_areas(ref("components")) }}
full join deaths using ({{ cohort }})
full join migration using ({{ cohort }})
where
    {% for event in ["deaths"] + flows %}
        {{ differ(event, "by_age_" ~ event, rounding_error(2)) }} {{ "or" if not loop.last }}
    {% endfor %}
union all
select scenario, year, area, sex, year
from newborns
full join births using (scenario, year, area, sex)
where {{ differ("births", "by_age_births", rounding_error("140 + 73 * " ~ region_count())) }}
