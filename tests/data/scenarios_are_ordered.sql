with
    hypotheses as (
        select
            *,
            case
                when hypothesis in ('tfr', 'immigration')
                then 1
                when hypothesis like 'emigration%'
                then -1
                else 0
            end as direction
        from {{ ref("hypotheses") }}
        inner join {{ ref("scenario_starts") }} using (scenario)
        where
            not has_area_rows
            and scenario
            not in (select scenario from {{ source("inputs", "assumptions") }} where scenario <> 'central')
    ),

    pairs as (
        select higher.scenario as higher, lower.scenario as lower
        from hypotheses as higher
        inner join hypotheses as lower using (year, hypothesis, sex, birthplace, start_year)
        group by all
        having bool_and(higher.value = lower.value or higher.direction * (higher.value - lower.value) > 0)
    ),

    totals as (
        select scenario, year, sum(population) as population
        from {{ ref("population") }}
        where area = {{ the_nation() }}
        group by all
    )

select pairs.*, above.year, above.population as higher_population, below.population as lower_population
from pairs
inner join totals as above on above.scenario = pairs.higher
inner join totals as below on below.scenario = pairs.lower and below.year = above.year
where above.population < below.population - {{ rounding_error(808) }}
