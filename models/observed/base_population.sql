-- One row per projected area, sex, birthplace and age, on the base date and any later 1 January that was
-- read.
select year, area, is_nation, sex, birthplace, age, population
from {{ ref("observed_population") }}
inner join {{ projected_areas() }} using (area)
where year >= {{ setting("base_year", "integer") }}
