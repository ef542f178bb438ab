{% set flows = ["immigration", "emigration", "internal_in", "internal_out"] %}
with
    observed as (
        select
            * replace (
                if(is_nation, 0, internal_in) as internal_in, if(is_nation, 0, internal_out) as internal_out
            )
        from {{ ref("observed_migration") }}
        inner join (select area, level, is_nation from {{ source("inputs", "areas") }}) using (area)
    ),

    all_years as (
        select 'observed' as scenario, * exclude (is_nation)
        from observed
        union all by name
        select
            scenario,
            year,
            area,
            level,
            sex,
            birthplace,
            cohort_age - cohort_less_age as age,
            cohort_age,
            -- Half at each of a cohort's two ages; the newborn cohort has only one.
            {% for flow in flows %} {{ flow }} * if(cohort_age = 0, 1, 0.5) as {{ flow }}, {% endfor %}
        from {{ ref("accounts") }}
        cross join {{ triangles() }}
        where cohort_age >= cohort_less_age
    )

select
    scenario,
    year,
    area,
    level,
    sex,
    birthplace,
    age,
    year - cohort_age as birth_year,
    {% for flow in flows %} {{ rounded(flow) }} as {{ flow }}, {% endfor %}
    {{ flows_are_net("scenario <> 'observed'") }} as is_net
from all_years
