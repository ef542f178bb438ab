select scenario, year, level, sex, birthplace, age, birth_year, {{ rounded("sum(internal_out)") }} as moves
from {{ ref("migration") }}
where area <> {{ the_nation() }} and internal_out is not null
group by all
