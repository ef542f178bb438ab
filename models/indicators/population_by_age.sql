select
    scenario,
    year,
    area,
    coalesce(sex, 'all') as sex,
    age,
    sum(population) as population,
    sum(population) filter (where birthplace = 'foreign') as foreign_born,
    sum(population) filter (where population.sex = 'male') as men
from {{ of_large_areas(ref("population")) }} as population
group by scenario, year, area, age, rollup (population.sex)
