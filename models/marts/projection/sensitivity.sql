with
    people as (
        select
            scenario,
            hypothesis,
            change,
            year,
            list(population order by age) as people,
            null::double as foreign_born,
            null::double as men,
            'all' as sex
        from {{ ref("sensitivity_populations") }}
        group by all
    ),

    moved as ({{ age_structure("people", by=["scenario", "hypothesis", "change", "year", "sex"]) }}),

    results as (
        unpivot (
            select
                scenario,
                hypothesis,
                change,
                year,
                columns(
                    [
                        'population',
                        'ageing_index',
                        'double_ageing_ratio',
                        'total_dependency',
                        'old_age_dependency'
                    ]
                )
            from moved
        )
        on columns(* exclude (scenario, hypothesis, change, year)) into name indicator value value
    )

select
    scenario,
    year,
    hypothesis,
    change,
    indicator,
    {{ rounded("published.value + results.value - unmoved.value") }} as value,
    {{ rounded("results.value - unmoved.value") }} as difference,
    unit
from results
inner join
    (select scenario, indicator, value from results where change = 0) as unmoved using (scenario, indicator)
inner join {{ ref("indicators") }} as published using (scenario, year, indicator)
where change <> 0 and area = {{ the_nation() }} and sex = 'all'
