select rates.*, is_nation
from {{ ref("observed_migration_rates") }} as rates
inner join {{ projected_areas() }} using (area)
inner join
    {{ source("inputs", "windows") }} as windows
    on windows.year = rates.year
    and window_name = if(flow = 'internal_out', 'internal_pattern', flow) || '_years'
