select if(age_group = 'all', 'totals', 'age groups') as of_what, method, {{ forecast_scores() }}
from {{ errors_of_the_finest_areas() }}
group by all
