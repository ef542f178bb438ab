with
    rows as (
        select scenario, kind, first_year
        from {{ source("inputs", "hypotheses") }}
        union all
        select 'central', null, null
    )

select scenario, start_year, is_asked or has_area_rows as is_regional, has_area_rows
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
                max(first_year) filter (where kind = 'start') = {{ setting("base_year", "integer") }}, true
            )
            and (
                exists (
                    from {{ source("inputs", "area_hypotheses") }} as own
                    where own.scenario in ('central', rows.scenario)
                )
                or exists (from {{ source("inputs", "special_people") }})
            ) as has_area_rows
        from rows
        group by scenario
    )
