-- depends_on: {{ ref("backtest_errors") }}
select topic, subject, status, value, detail from {{ source("backtest", "notes") }}
