select year, members.area, sex, birthplace, age, sum(population) as population
from {{ source("inputs", "population") }} as population
inner join {{ ref("area_members") }} as members on members.member = population.area
group by all
