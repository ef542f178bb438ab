with
    accounts as (select *, year - birth_year as cohort_age from {{ ref("components") }}),

    population as (select * from {{ ref("population") }} where scenario <> 'observed'),

    last_years as (
        select scenario, area, min(year) as first_year, max(year) as last_year from accounts group by all
    ),

    starts as (
        select
            scenario, year, area, sex, birthplace, least(age + 1, 100) as cohort_age, sum(population) as start
        from population
        inner join last_years using (scenario, area)
        where year <= last_year
        group by all
    ),

    ends as (
        select scenario, year - 1 as year, area, sex, birthplace, age as cohort_age, population
        from population
        left join last_years using (scenario, area)
        where year is distinct from first_year
    )

select scenario, year, area, sex, birthplace, cohort_age, population_start, start, population_end, population
from accounts
full join starts using (scenario, year, area, sex, birthplace, cohort_age)
full join ends using (scenario, year, area, sex, birthplace, cohort_age)
where
    {{ differ("population_start", "if(cohort_age = 0, 0, start)", rounding_error("3 * " ~ region_count())) }}
    or {{ differ("population_end", "population", 0) }}
