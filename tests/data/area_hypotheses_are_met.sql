with
    -- The levels that the user states for the nation hold beside the areas' own.
    paths as (
        select scenario, year, area, hypothesis, sex, value, vacancy_rate
        from {{ ref("area_hypotheses") }}
        union all
        select scenario, year, area, hypothesis, sex, value, vacancy_rate
        from {{ ref("area_paths") }}
        where birthplace = 'all'
    ),

    indicators as (select * from {{ ref("indicators") }}),

    households as (
        select
            scenario,
            year,
            area,
            lead(sum(value)) over (partition by scenario, area order by year) - sum(value) as added
        from {{ ref("derived") }}
        where quantity = 'households' and {{ has_area_rows() }}
        group by scenario, year, area
    ),

    results as (
        select paths.*, if(hypothesis = 'dwellings', added / (1 - vacancy_rate), indicators.value) as result
        from paths
        left join
            indicators
            on (paths.scenario, paths.year, paths.area, paths.sex, hypothesis)
            = (indicators.scenario, indicators.year, indicators.area, indicators.sex, indicator)
        left join
            households
            on (paths.scenario, paths.year, paths.area)
            = (households.scenario, households.year, households.area)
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
