{% set flows = ["immigration", "emigration", "internal_in", "internal_out"] %}
with
    observed as (select * from {{ ref("observed_migration") }}),

    observed_flows as (
        select
            year,
            area,
            sex,
            birthplace,
            age,
            cohort_age,
            {% for flow in flows %}
                {% set total = "sum(migrants) filter (where flow = '" ~ flow ~ "')" %}
                {% if flow.startswith("internal") %}
                    if(area = {{ the_nation() }}, 0, {{ total }}) as {{ flow }},
                {% else %} {{ total }} as {{ flow }},
                {% endif %}
            {% endfor %}
        from observed
        group by year, area, sex, birthplace, age, cohort_age
    ),

    all_years as (
        select 'observed' as scenario, observed_flows.*, level
        from observed_flows
        inner join {{ ref("stg_areas") }} using (area)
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
    {% for flow in flows %} {{ rounded(flow) }} as {{ flow }}{{ "," if not loop.last }} {% endfor %}
from all_years
