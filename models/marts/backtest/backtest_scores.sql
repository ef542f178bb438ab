select method, level, horizon, age_group, {{ forecast_scores() }}
from {{ ref("backtest_errors") }}
group by all
