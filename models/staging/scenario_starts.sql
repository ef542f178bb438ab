with
    rows as (
        select scenario, kind, first_year
        from {{ ref("stg_hypotheses") }}
        union all
        select 'central', null, null
    )

select
    scenario,
    coalesce(
        max(first_year) filter (where kind = 'start'), {{ setting("base_year", "integer") }}
    ) as start_year,
    lower(scenario) in string_split({{ setting("regional_scenarios", "varchar") }}, ' ') as is_regional
from rows
group by scenario
