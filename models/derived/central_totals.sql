-- With no column of scenarios, a what-if reads it as it was built.
select * exclude (scenario) rename(value as central)
from {{ ref("scenario_totals") }}
where scenario = 'central'
