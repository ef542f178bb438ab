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
    {{ rounded("results.value") }} as value,
    {{ rounded("results.value - unmoved.value") }} as difference,
    unit
from results
inner join {{ ref("indicators") }} as unmoved using (scenario, year, indicator)
where area = {{ the_nation() }} and sex = 'all'
