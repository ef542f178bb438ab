{% set is_wanted = "scenario = 'central' and (area = " ~ the_nation() ~ " or " ~ setting("regional_trajectories") ~ " > 0)" %}
select year, area, quantity, sex, age, sum(value) as value
from {{ ref("derived_cells") }}
where {{ is_wanted }} and area in (select area from {{ source("inputs", "areas") }})
group by all
union all
select year, area, null, sex, age, sum(population)
from {{ ref("population") }}
where {{ is_wanted }} and exists (from {{ ref("derived_rates") }})
group by all
