select year, area, is_nation, sex, birthplace, age, population - coalesce(apart, 0) as population
from {{ ref("observed_population") }}
inner join {{ projected_areas() }} using (area)
left join {{ ref("people_apart") }} using (year, area, sex, birthplace, age)
where year >= {{ setting("base_year", "integer") }}
