with
    people as (
        select year, sex, age, sum(population) as population
        from {{ ref("observed_population") }}
        where area = {{ the_nation() }}
        group by all
    ),

    deaths as (
        select year, sex, cohort_age as age, sum(deaths) as deaths
        from {{ ref("observed_deaths") }}
        where area = {{ the_nation() }}
        group by all
    )

select *
from people
left join deaths using (year, sex, age)
