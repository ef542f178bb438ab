-- Cells are compared only in the areas whose fingerprints differ, as thousands of areas have too many to
-- join.
with
    prints as (
        select
            scenario,
            year,
            area,
            sum(hash(sex, birthplace, year - birth_year, population_end)) as at_end,
            sum(hash(sex, birthplace, year - birth_year - 1, population_start)) filter (
                where year - birth_year between 1 and 99
            ) as at_start,
            sum(population_start * if(sex = 'male', 2, 1)) filter (
                where year - birth_year in (0, 100)
            ) as oldest
        from {{ ref("components") }}
        group by all
    ),

    stock_prints as (
        select
            scenario,
            year,
            area,
            sum(hash(sex, birthplace, age, population)) as as_end,
            sum(hash(sex, birthplace, age, population)) filter (where age < 99) as as_start,
            sum(population * if(sex = 'male', 2, 1)) filter (where age >= 99) as as_oldest
        from {{ ref("population") }}
        where scenario <> 'observed'
        group by all
    ),

    suspects as (
        select scenario, area
        from prints
        left join stock_prints using (scenario, year, area)
        where at_start is distinct from as_start or {{ differ("oldest", "as_oldest", rounding_error(9)) }}
        union
        select scenario, area
        from (select * replace (year + 1 as year) from prints)
        full join
            (from stock_prints qualify year > min(year) over (partition by scenario, area)) using (
                scenario, year, area
            )
        where at_end is distinct from as_end
        union
        select distinct scenario, area
        from stock_prints
        where area in (select area from {{ source("inputs", "areas") }})
    ),

    accounts as (
        select *, year - birth_year as cohort_age
        from {{ ref("components") }}
        semi join suspects using (scenario, area)
    ),

    population as (select * from {{ ref("population") }} semi join suspects using (scenario, area)),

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
