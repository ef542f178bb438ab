select scenario, year, hypothesis, sex, birthplace, {{ rounded("value") }} as value, unit
from {{ ref("hypothesis_paths") }}
where year >= start_year
