-- Birthplace `all` is the sum of both.
with
    population as (select * from {{ ref("observed_population") }}),

    births as (select * from {{ ref("observed_births") }}),

    with_totals as (
        select *
        from population
        where birthplace <> 'all'
        union all
        select year, area, sex, 'all', age, sum(population)
        from population
        group by all
    ),

    newborns as (select year, area, sex, sum(births) as births from births group by all),

    both_ends as (
        select
            opening.* exclude (population),
            opening.population as opening,
            closing.population as closing,
            lag(opening.population) over (
                partition by opening.year, opening.area, opening.sex, opening.birthplace order by opening.age
            ) as year_younger
        from with_totals as opening
        inner join
            with_totals as closing
            on (closing.year - 1, closing.area, closing.sex, closing.birthplace, closing.age)
            = (opening.year, opening.area, opening.sex, opening.birthplace, opening.age)
    )

select
    year,
    area,
    sex,
    birthplace,
    age,
    (opening + closing) / 2 as exposure,
    (
        closing + case
            when age = 100
            then year_younger + opening
            when age > 0
            then year_younger
            when birthplace = 'foreign'
            then 0
            else coalesce(births, closing)
        end
    )
    / 2 as cohort_exposure
from both_ends
left join newborns using (year, area, sex)
