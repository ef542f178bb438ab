with
    birthplaces as (select distinct birthplace from {{ ref("base_population") }}),

    fertility as (
        select *
        from {{ ref("observed_fertility_rates") }}
        where area = {{ the_nation() }} and birthplace in (from birthplaces)
    ),

    moments as ({{ fertility_moments("fertility", by=["year", "birthplace"]) }}),

    flows as (
        select *
        from {{ ref("observed_migration_rates") }}
        where area = {{ the_nation() }} and birthplace in (from birthplaces)
    )

    {{ moments_as_hypotheses("moments") }}
union all
select 'life_expectancy_at_birth', sex, 'all', year, life_expectancy
from {{ ref("observed_life_tables") }}
where area = {{ the_nation() }} and age = 0
union all
select
    'male_share_of_births',
    'all',
    'all',
    year,
    {{ ratio("sum(births) filter (where sex = 'male')", "sum(births)") }}
from {{ ref("observed_births") }}
where area = {{ the_nation() }}
group by year
union all
select flow, 'all', birthplace, year, sum(migrants)
from flows
group by all
union all
select 'emigration_intensity', sex, birthplace, year, sum(rate)
from flows
where flow = 'emigration'
group by all
