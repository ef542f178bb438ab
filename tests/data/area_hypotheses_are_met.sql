with
    -- The levels that the user states for the nation hold beside the areas' own.
    paths as (
        select scenario, year, area, hypothesis, sex, value, unit, vacancy_rate, unfilled
        from {{ ref("area_hypotheses") }}
        union all
        select scenario, year, area, hypothesis, sex, value, unit, vacancy_rate, unfilled
        from {{ ref("area_paths") }}
        where birthplace = 'all'
    ),

    indicators as (select * from {{ ref("indicators") }}),

    derived as (
        select
            scenario,
            year,
            area,
            quantity,
            sum(value) as total,
            lead(total) over (partition by scenario, area, quantity order by year) - total as added
        from {{ ref("derived") }}
        where (scenario, area) in (select (scenario, area) from paths)
        group by scenario, year, area, quantity
    ),

    special as (
        select scenario, year, area, 'special_' || name as hypothesis, sum(population) as size
        from {{ ref("special_populations") }}
        group by all
    ),

    results as (
        select
            paths.*,
            if(
                hypothesis = 'dwellings',
                added / (1 - vacancy_rate) + unfilled,
                coalesce(
                    indicators.value, total, size, if(starts_with(paths.hypothesis, 'special_'), 0, null)
                )
            ) as result
        from paths
        left join special using (scenario, year, area, hypothesis)
        left join
            indicators
            on (paths.scenario, paths.year, paths.area, paths.sex, hypothesis)
            = (indicators.scenario, indicators.year, indicators.area, indicators.sex, indicator)
            and paths.unit <> 'count'
        left join
            derived
            on (
                paths.scenario, paths.year, paths.area, if(hypothesis = 'dwellings', 'households', hypothesis)
            )
            = (derived.scenario, derived.year, derived.area, quantity)
    )

select scenario, year, area, hypothesis, sex, value, result
from results
where
    {% set tolerance %}
        case
            when hypothesis in ('tfr', 'life_expectancy_at_birth') then 1e-3
            when hypothesis = 'dwellings' then 1 + 0.002 * abs(value)
            else 1
        end
    {% endset %}
    {{ differ("value", "result", tolerance) }}
