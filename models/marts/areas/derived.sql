select
    scenario, year, area, level, quantity, category, sex, age::integer as age, {{ rounded("value") }} as value
from {{ ref("derived_cells") }}
inner join {{ ref("areas") }} using (area)
