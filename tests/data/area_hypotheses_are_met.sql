with
    indicators as (
        select scenario, year, area, sex, indicator, value, false as is_small
        from {{ ref("indicators") }}
        union all
        select scenario, year, area, sex, indicator, value, true
        from {{ ref("small_area_indicators") }}
        union all
        select scenario, year, area, 'all', name, sum(value), true
        from (unpivot {{ ref("small_area_components") }} on immigration, emigration)
        where {{ has_area_rows() }}
        group by all
    ),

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
        select
            paths.*,
            is_small,
            if(hypothesis = 'dwellings', added / (1 - vacancy_rate), indicators.value) as result
        from {{ ref("area_hypotheses") }} as paths
        left join
            indicators
            on (paths.scenario, paths.year, paths.area, paths.sex, hypothesis)
            = (indicators.scenario, indicators.year, indicators.area, indicators.sex, indicator)
        left join
            households
            on (paths.scenario, paths.year, paths.area)
            = (households.scenario, households.year, households.area)
    )

-- A small area's indicators come from age groups, so they meet a rate less closely.
select scenario, year, area, hypothesis, sex, value, result
from results
where
    {% set tolerance %}
        case
            when hypothesis = 'tfr' then if(is_small, 0.03 * value + 0.01, 0.005)
            when hypothesis = 'life_expectancy_at_birth' then if(is_small, 0.75, 0.02)
            when hypothesis = 'dwellings' then 1 + 0.002 * abs(value)
            else 1
        end
    {% endset %}
    {{ differ("value", "result", tolerance) }}
