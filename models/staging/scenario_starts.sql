with
    rows as (
        select scenario, kind, first_year
        from {{ source("inputs", "hypotheses") }}
        union all
        select 'central', null, null
    )

-- Special populations are solved by region in every scenario, and published as the settings ask.
select
    scenario,
    start_year,
    is_asked or (starts_at_the_base and has_rows) as is_regional,
    starts_at_the_base
    and (has_rows or exists (from {{ source("inputs", "special_people") }})) as has_area_rows
from
    (
        select
            scenario,
            coalesce(
                max(first_year) filter (where kind = 'start'), {{ setting("base_year", "integer") }}
            ) as start_year,
            lower(scenario) in string_split({{ setting("regional_scenarios", "varchar") }}, ' ')
            or exists (
                from {{ source("inputs", "assumptions") }} as own
                where
                    own.scenario = rows.scenario
                    and own.scenario <> 'central'
                    and (
                        own.area <> {{ the_nation() }} or exists (from {{ source("inputs", "small_areas") }})
                    )
            ) as is_asked,
            coalesce(
                max(first_year) filter (where kind = 'start') = {{ setting("base_year") }}, true
            ) as starts_at_the_base,
            exists (
                from {{ source("inputs", "area_hypotheses") }} as own
                where own.scenario in ('central', rows.scenario)
            ) as has_rows
        from rows
        group by scenario
    )
