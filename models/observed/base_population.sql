select year, area, is_nation, sex, birthplace, age, population
from {{ ref("observed_population") }}
inner join {{ projected_areas() }} using (area)
where year >= {{ setting("base_year", "integer") }}
